"""Where a run gets its heartbeats from if the ECG is poor or absent, and what happens if it finds none."""

import numpy as np
import pytest
from harness import column, continuous, erp, message, myelo, numbers
from heartbeats import PEAKS, SAMPLES, beats, found_peaks, in_band, rms, run_obs, trunk
from writers import ecg, eeglab, noise, stem_in


@pytest.mark.parametrize("fault", ["lost for a while", "flat for a while", "off", "absent"])
def test_beats_come_from_the_trunk_where_the_ecg_is_poor(fault, tmp_path):
    data, quiet = trunk()
    dead = noise(1, SAMPLES, 9)[0] + 2000 * np.sin(0.1 * np.pi * np.arange(SAMPLES))
    lead = ecg(PEAKS + 12, SAMPLES, 1000) + noise(1, SAMPLES, 8)[0] / 4  # the ECG marks another point of the beat
    during = slice(None) if fault == "off" else slice(30_300, 60_300)
    lead[during] = 0 if fault.startswith("flat") else dead[during]
    path = run_obs(tmp_path, data, None if fault == "absent" else lead)
    for peaks in (found_peaks(tmp_path / "out"), beats(path)):
        assert len(peaks) == len(PEAKS) and np.ptp(peaks - PEAKS) <= 2  # each is rounded to a sample
    assert "beats were found in the chain's channels" in message(tmp_path / "out")
    assert "beats were found in the other channels" in myelo("beats", path).stderr
    assert column(tmp_path / "out" / "status.tsv", "review") == ["n/a"]
    assert rms(in_band(continuous(tmp_path / "out") - quiet)) < 0.4 * rms(in_band(quiet))


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (PEAKS, None),
        (PEAKS + 80, None),
        (PEAKS[:60], "leave 39 % of the time"),
        ([f"{at:,}" for at in PEAKS], "may mark decimals or thousands"),
        (PEAKS[::2], "miss 50 of 100"),
        (PEAKS * 1000 // 1024, "that the ECG shows clearly"),
    ],
)
def test_given_beats_that_miss_much_of_the_run_are_marked(cells, words, tmp_path):
    data, events = (
        np.vstack([trunk(2)[0], ecg(PEAKS, SAMPLES, 1000)]),
        [(at, "go") for at in PEAKS[5:-5] + PEAKS[:90] % 700],
    )
    eeglab(stem_in(tmp_path / "in"), data, 1000, events, ["C0", "C1", "ECG"])
    is_refused = isinstance(cells[0], str)
    (tmp_path / "beats.tsv").write_text("sample\tkind\n" + "".join(f"{cell}\tN\n" for cell in cells))
    (tmp_path / "mine.tsv").write_text("participant_id\tchoice\ttarget\tvalue\nsub-01\tr_peaks\ttask-a\tbeats.tsv\n")
    options = ["--recipe", "erp", "--set", "cardiac.method=obs", "--overrides", tmp_path / "mine.tsv"]
    myelo("run", tmp_path / "in", tmp_path / "out", *options, status=1 if is_refused else 0)
    review = column(tmp_path / "out/status.tsv", "message" if is_refused else "review")[0]
    assert words in review if words else review == "n/a"


def test_trials_are_dropped_where_no_lead_shows_beats(tmp_path):
    lead = ecg(PEAKS, SAMPLES, 1000)
    lead[30_300:60_300] = noise(1, 30_000, 9)[0] * 5
    run_obs(tmp_path, noise(3, SAMPLES), lead)
    assert (
        len(set(found_peaks(tmp_path / "out")) - set(PEAKS)) <= 4
    )  # the ECG's quality at a beat is judged from the four beats on either side
    trials = next(tmp_path.glob("out/*/*/*trials.tsv"))
    assert len(numbers(trials, "onset", dropped="no heartbeat")) in range(14, 24)  # 17 lie in those 30 s
    assert not [onset for onset in numbers(trials, "onset", dropped="n/a") if 33 < onset < 57]
    assert "no heartbeat shows" in column(tmp_path / "out" / "status.tsv", "review")[0]


@pytest.mark.parametrize("rhythm", ["none", "blinks", "responses"])
@pytest.mark.parametrize("with_lead", [True, False])
def test_a_scalp_without_a_heartbeat_says_that_it_was_not_cleaned(rhythm, with_lead, tmp_path):
    data = noise(6, SAMPLES)
    if rhythm == "blinks":
        data[:2] += ecg(np.random.default_rng(3).uniform(500, 6000, 40).cumsum()[:22], SAMPLES, 1000)
    if rhythm == "responses":
        data += ecg(np.arange(5030, SAMPLES - 5000, 1730 / 2), SAMPLES, 1000) / 3
    events = [(at, "go") for at in np.arange(5000, SAMPLES - 5000, 1730 / 2)]
    names = [f"C{i}" for i in range(5)] + ["ECG" if with_lead else "C5"]
    data[5] = noise(1, SAMPLES, 4)
    eeglab(stem_in(tmp_path / "in"), data, 1000, events, names)
    erp(tmp_path / "in", tmp_path / "out", "cardiac.method=obs", status=1)
    assert "not cleaned" in message(tmp_path / "out") and "cardiac.method=none" in message(tmp_path / "out")
    np.testing.assert_allclose(continuous(tmp_path / "out")[:5], data[:5], atol=1e-3)  # float32
