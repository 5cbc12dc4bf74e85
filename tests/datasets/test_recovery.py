"""The spinal chain on simulated participants with the paper's SNR and common faults, against the planted truth."""

import json
import shutil

import numpy as np
import pytest
from harness import sets, simulate_spinal, spinal, table
from scipy import signal

PEOPLE, TRIALS = 36, 1000
# Table 1 of Nierula et al.: mean amplitude and SNR, of about 1,874 trials.
TABLE_1 = {
    ("N13", "recorded"): (-0.85, 9.48),
    ("N13", "ventral"): (-1.40, 17.38),
    ("N13", "cca"): (-0.47, 21.58),
    ("N22", "recorded"): (-0.80, 9.79),
    ("N22", "ventral"): (-0.61, 14.14),
    ("N22", "cca"): (-0.62, 31.28),
}
VENTRAL_GAIN = {"N13": 1.65, "N22": 0.76}
SECTIONS = np.vstack(
    [signal.butter(2, *design, fs=1000, output="sos") for design in [([48, 52], "stop"), ([30, 400], "band")]]
)


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    """The rows of potentials.tsv, each with its planted potential and its run's truth and status."""
    root = tmp_path_factory.mktemp("cohort")
    simulate_spinal(root / "in", "--participants", PEOPLE, "--rate", 1000, "--trials", TRIALS)
    spinal(root / "in", root / "out", "participant", *sets("analyses={}"))
    truth = json.loads((root / "in/truth.json").read_text())
    statuses = {(row["participant_id"], row["condition"]): row for row in table(root / "out/status.tsv")}
    choices = table(root / "out/choices.tsv")
    rows = table(root / "out/potentials.tsv")
    for row in rows:
        who = row["participant_id"], row["condition"]
        row["truth"] = truth["{}_task-{}_run-01".format(*who)]
        row["planted"], row["status"] = row["truth"]["potentials"][row["potential"]], statuses[who]
        own = [choice for choice in choices if (choice["participant_id"], choice["task"]) == who]
        row["choices"] = {(choice["choice"], choice["target"]): choice["value"] for choice in own}
    shutil.rmtree(root)  # 4 GB
    return rows


def of(cohort, **where):
    return [row for row in cohort if all(row[key] == value for key, value in where.items())]


def filtered_peak_uv(row):
    """The amplitude that the planted wave should have after the recipe's filters."""
    planted = row["planted"]
    u = (np.arange(-1000, 1000) - planted["latency_ms"]) / planted["width_ms"]
    wave = signal.sosfiltfilt(SECTIONS, planted["amplitude_uv"] * (1 - u**2) * np.exp(-(u**2) / 2))
    return wave.min() * (VENTRAL_GAIN[row["potential"]] if row["source"] == "ventral" else 1)


@pytest.mark.parametrize(("potential", "source"), TABLE_1)
def test_the_simulator_is_as_hard_as_the_paper(cohort, potential, source):
    rows, (amplitude, snr) = of(cohort, potential=potential, source=source), TABLE_1[potential, source]
    amplitudes = [float(row["amplitude"]) for row in rows]
    snrs = [float(row["snr"]) * (1874 / int(row["trials"])) ** 0.5 for row in rows]
    print(potential, source, np.mean(amplitudes), np.std(amplitudes), np.mean(snrs))
    # People differ by 35 to 50 %, so the mean of 36 is good to 8 %. An SNR rests on three samples of noise, which
    # makes its mean three times as uncertain.
    assert len(rows) == PEOPLE and abs(np.mean(amplitudes) / amplitude - 1) < 0.25
    assert 0.55 < np.mean(snrs) / snr < 1.45


def test_planted_potentials_are_recovered_or_marked(cohort):
    components = of(cohort, source="cca")
    assert np.mean([row["detected"] == "true" for row in components]) >= 0.95
    wrong = [
        row
        for row in cohort
        if row["detected"] == "true"
        and abs(float(row["latency_ms"]) - row["planted"]["latency_ms"]) > 1.5  # half a sample, and one for noise
        and row["status"]["review"] == "n/a"
    ]
    assert len(wrong) <= 0.025 * len(cohort), wrong  # as often as noise alone may be detected
    for source in ("recorded", "ventral"):
        rows = of(cohort, source=source)
        kept = sum(float(row["amplitude"]) for row in rows) / sum(filtered_peak_uv(row) for row in rows)
        assert 0.93 < kept < 1.1, source  # 2 % of noise; OBS removes 1 %, and picking the extreme adds a few %


def test_intervals_cover_the_planted_peak_as_filtered(cohort):
    rows = of(cohort, source="recorded") + of(cohort, source="ventral")
    latencies = [
        float(r["latency_ci_low_ms"]) <= r["planted"]["latency_ms"] <= float(r["latency_ci_high_ms"]) for r in rows
    ]
    amplitudes = [float(r["amplitude_ci_low"]) <= filtered_peak_uv(r) <= float(r["amplitude_ci_high"]) for r in rows]
    print(np.mean(latencies), np.mean(amplitudes))
    # The share of 144 intervals at 95 % has a deviation of 1.8 %.
    assert len(rows) == 144 and 0.9 <= np.mean(latencies) < 1 and 0.9 <= np.mean(amplitudes) < 1


def test_each_trouble_is_named_and_few_of_the_others_are_marked(cohort):
    words = {
        "none": "",
        "popping": "S4 (costs too many trials)",
        "ecg_lost": "the ECG is poor for 3",
        "idle_triggers": "triggers with no stimulus artifact",
        "polarised": "S4 (polarised)",
        "slow_tail": "leaves a tail",
    }
    runs = of(cohort, source="recorded")
    for row in runs:
        truth, status = row["truth"], row["status"]
        assert words[truth["trouble"]] in status["message"], status
        assert not truth["idle_onsets"] or f"{len(truth['idle_onsets'])} (no stimulus)" in status["message"]
        assert int(status["trials_kept"]) > 0.88 * TRIALS, status  # bursts take 3 %, and idle triggers 5 %
        patch, side, latest_ms = ("neck", "upper", 9) if row["potential"] == "N13" else ("back", "lower", 16)
        assert float(row["choices"]["window_end_ms", patch]) >= min(latest_ms, truth[f"{side}_artifact_ms"][1] - 0.5)
    others = [row["status"]["review"] for row in runs if row["truth"]["trouble"] != "slow_tail"]
    assert others.count("n/a") >= 0.9 * len(others)
