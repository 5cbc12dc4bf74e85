"""The recipe spinal-sep on simulated studies: its five chains, and its group analyses."""

import json
import re
import shutil

import h5py
import mne
import numpy as np
import pytest
from harness import (
    assert_same_potentials,
    column,
    computed,
    myelo,
    numbers,
    peak_memory_mb,
    run_within,
    sets,
    table,
    write_table,
)
from scipy import signal, sparse, spatial, stats

SIZE = ("--rate", 1000, "--trials", 150)
POTENTIALS = {"N6", "N9", "N13", "N14", "N20", "N8", "N22", "N30", "P40"}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """A simulated study of seven participants, and the results of the whole recipe on it."""
    root = tmp_path_factory.mktemp("whole")
    myelo("simulate", root / "in", "--participants", 7, "--rate", 1000, "--trials", 700, "--trouble", "none")
    myelo("run", root / "in", root / "out")
    return root / "in", root / "out"


def arrays(out, path):
    with h5py.File(out / "group.h5") as file:
        return {name: array[:] for name, array in file[path].items() if isinstance(array, h5py.Dataset)}


def averages(out, path, names, dataset="average"):
    """These channels of each participant's average (participants x channels x samples), and the times."""
    found = []
    for results in sorted(out.rglob("*_results.h5")):
        with h5py.File(results) as file:
            own = list(file[path]["channels"][:])
            found.append(file[path][dataset][:][[own.index(name) for name in names]])
            times_ms = file[path]["times_ms"][:]
    return np.array(found, float), times_ms


def test_the_planted_potentials_are_found(whole):
    root, out = whole
    truth = json.loads((root / "truth.json").read_text())
    rows = table(out / "potentials.tsv")
    assert {row["potential"] for row in rows} == POTENTIALS and len(rows) == 7 * 21
    found = [row for row in rows if row["detected"] == "true"]
    # At the paper's SNRs and a third of its trials, the mean N30 is 2.5 standard errors, and the others 4 or more.
    assert {row["potential"] for row in found} == POTENTIALS and len(found) >= 0.8 * len(rows)
    for row in found:
        planted = truth[f"{row['participant_id']}_task-{row['condition']}_run-01"]["potentials"][row["potential"]]
        assert abs(float(row["latency_ms"]) - planted["latency_ms"]) <= 1.5, row  # half a sample, and one for noise
    assert {row["channel"] for row in found if row["potential"] == "N8"} <= {"Knee1", "KneeM"}
    removed = column(out / "choices.tsv", "value", choice="ica_components")
    assert [re.split(r"\D", value)[0] for value in removed] == ["1"] * 7 * 2
    assert column(out / "group.tsv", "potential", source="recorded") == [
        "N6",
        "N9",
        "N13",
        "N14",
        "N20",
        "N8",
        "N22",
        "N30",
        "P40",
    ]
    assert not (out / "published.tsv").exists()


def test_nothing_is_found_without_a_response(tmp_path):
    myelo("simulate", tmp_path / "in", "--participants", 8, "--response", 0, *SIZE)
    myelo("run", tmp_path / "in", tmp_path / "out")
    # A potential's sources are correlated, so each is also counted by itself. At the promised 2.5 %, a bound is exceeded
    # once in 100 cohorts. So few cases show only a gross excess: 15 % with a power of 0.73 for 32, and 0.97 for 72.
    # host/measure/test_false_detections.py has enough to show 4 %.
    for source, cases in (("recorded", 72), ("ventral", 32), ("cca", 32), ("cca_heldout", 32)):
        detected = column(tmp_path / "out" / "potentials.tsv", "detected", source=source)
        assert len(detected) == cases and detected.count("true") <= stats.binom.isf(0.01, cases, 0.025), source
    assert column(tmp_path / "out" / "potentials.tsv", "detected").count("true") <= stats.binom.isf(0.01, 168, 0.025)
    assert set(column(tmp_path / "out" / "clusters.tsv", "significant")) == {"false"}


def test_the_brainstem_joins_the_cleaned_chains(whole):
    out = whole[1]
    joined, _ = averages(out, "brainstem/median", [b"SC1", b"FPz"])
    spinal, _ = averages(out, "esg/median", [b"SC1", b"Fz-TH6"])
    kept = {
        chain: numbers(out / "status.tsv", "trials_kept", chain=chain, condition="median")
        for chain in ("esg", "eeg", "brainstem")
    }
    assert (kept["brainstem"] <= np.minimum(kept["esg"], kept["eeg"])).all()
    same = kept["brainstem"] == kept["esg"]
    assert same.any()
    np.testing.assert_allclose(joined[same, 0], (spinal[:, 0] - spinal[:, 1])[same], atol=1e-4)


def test_clusters_match_mne_and_hold_the_late_wave(whole):
    out = whole[1]
    saved = arrays(out, "analyses/late_cervical")
    response, times_ms = averages(out, "late/median", saved["channels"])
    sham, _ = averages(out, "late/median", saved["channels"], "sham_average")
    places = {
        row["name"].encode(): (float(row["x"]), float(row["z"]))
        for row in table(next(whole[0].rglob("*_electrodes.tsv")))
    }
    distances = spatial.distance.squareform(spatial.distance.pdist([places[name] for name in saved["channels"]]))
    differences = (response - sham)[:, :, (times_ms >= 0) & (times_ms <= 600)].transpose(0, 2, 1)
    t, clusters, p, _ = mne.stats.spatio_temporal_cluster_1samp_test(
        differences, adjacency=sparse.coo_array(distances <= 20), verbose=False
    )
    masses = np.array([t[cluster].sum() for cluster in clusters])
    order = np.argsort(-np.abs(masses))
    np.testing.assert_allclose(
        numbers(out / "clusters.tsv", "mass", analysis="late_cervical"), masses[order], rtol=1e-6
    )
    np.testing.assert_allclose(
        numbers(out / "clusters.tsv", "p", analysis="late_cervical"), p[order], atol=1 / 63
    )  # MNE counts the 64 sign flips slightly differently
    for analysis, latency_ms in [("late_cervical", 120), ("late_lumbar", 150)]:
        found = [
            row for row in table(out / "clusters.tsv") if row["analysis"] == analysis and row["significant"] == "true"
        ]
        assert any(
            float(row["start_ms"]) < latency_ms < float(row["end_ms"]) and float(row["mass"]) < 0 for row in found
        )
        assert found[0]["control"] == "sham triggers"


def test_a_rest_recording_is_the_control_where_it_exists(tmp_path):
    myelo("simulate", tmp_path / "in", "--task", "median", "rest", "--part", "spinal", *SIZE)
    for path in tmp_path.glob("in/sub-003/eeg/*task-rest*"):
        path.unlink()
    myelo("run", tmp_path / "in", tmp_path / "out", "--chain", "late")
    assert column(tmp_path / "out" / "clusters.tsv", "control")[0] == "rest for 2, sham triggers for 1"
    assert column(tmp_path / "out" / "status.tsv", "trials_found", condition="rest") == ["2000"] * 2


def test_time_frequency_map_matches_a_convolution(whole):
    saved = arrays(whole[1], "analyses/cervical_spectrum/median")
    waves, times_ms = averages(whole[1], "esg/median", [b"SC6"])
    hz, seconds = np.geomspace(1, 500, 50)[:, None], np.arange(-10, 11) / 1000
    wavelets = np.exp(
        2j * np.pi * hz * seconds - seconds**2 / 2 / (np.geomspace(3, 10, 50)[:, None] / 2 / np.pi / hz) ** 2
    )
    maps = np.abs(
        [[signal.convolve(stats.zscore(wave), wavelet, "same") for wavelet in wavelets] for wave in waves[:, 0]]
    )
    maps /= maps[:, :, times_ms <= -10].mean(2, keepdims=True)
    np.testing.assert_allclose(saved["magnitude"], maps.mean(0), rtol=1e-4)  # float32 products


def test_grand_averages_maps_and_gains_match_numpy(whole):
    out = whole[1]
    saved = arrays(out, "averages/esg/median")
    waves, times_ms = averages(out, "esg/median", saved["channels"])
    np.testing.assert_allclose(saved["average"], waves.mean(0), atol=1e-5)
    n13 = arrays(out, "potentials/median/N13")
    sc6 = waves[:, list(saved["channels"]).index(b"SC6")][:, np.isin(times_ms, n13["times_ms"])]
    np.testing.assert_allclose(n13["recorded"], [sc6.mean(0), stats.sem(sc6)], atol=1e-4)
    latencies = numbers(out / "potentials.tsv", "latency_ms", potential="N13", source="recorded")
    detected = np.array(column(out / "potentials.tsv", "detected", potential="N13", source="recorded")) == "true"
    latencies[~detected] = np.floor(
        latencies[detected].mean() + 0.5
    )  # undetected peaks are read at the group's latency
    at_peaks = [wave[:, times_ms == ms][:, 0] for wave, ms in zip(waves, latencies, strict=True)]
    np.testing.assert_allclose(
        numbers(out / "maps.tsv", "amplitude_mean", potential="N13"), np.mean(at_peaks, 0), atol=1e-6
    )
    snr = {
        source: numbers(out / "potentials.tsv", "snr", potential="N13", source=source) for source in ("recorded", "cca")
    }
    (gain,) = numbers(out / "snr_gain.tsv", "gain", potential="N13", source="cca")
    np.testing.assert_allclose(gain, stats.gmean(snr["cca"] / snr["recorded"]), rtol=1e-6)


def test_chains_give_the_same_alone_and_together(whole, tmp_path):
    for chain in ("late", "brainstem", "eng"):
        myelo(
            "run",
            whole[0],
            tmp_path / chain,
            "participant",
            "--chain",
            chain,
            "--participant-label",
            "002",
            "--condition",
            "tibial",
        )
        with (
            h5py.File(next((tmp_path / chain).rglob("*_results.h5"))) as alone,
            h5py.File(whole[1] / "sub-002/eeg/sub-002_results.h5") as together,
        ):
            assert list(alone) == [chain]
            np.testing.assert_array_equal(alone[chain]["tibial/average"][:], together[chain]["tibial/average"][:])


def test_all_chains_keep_to_a_small_budget(tmp_path):
    myelo("simulate", tmp_path / "in", "--participants", 1, "--task", "median", "--rate", 10_000, "--response", 3)
    least = int(
        re.search(
            r"--memory (\d+)M", myelo("run", tmp_path / "in", tmp_path / "no", "--memory", "20M", status=2).stderr
        )[1]
    )
    alone = sets("analyses.late_cervical=none", "analyses.late_lumbar=none")  # these need two participants
    unlimited = peak_memory_mb("run", tmp_path / "in", tmp_path / "all", *alone)
    for budget in (least, 330):
        run_within(
            min(budget, unlimited), "run", tmp_path / "in", tmp_path / str(budget), *alone, "--memory", f"{budget}M"
        )
        assert_same_potentials(
            tmp_path / str(budget), tmp_path / "all", 1e-4
        )  # channels are summed in smaller groups, which changes the rounding


def test_a_participant_without_the_forehead_channel_lacks_the_brainstem_alone(whole, tmp_path):
    shutil.copytree(whole[0], tmp_path / "in", ignore=shutil.ignore_patterns("sub-00[3-7]", "*tibial*"))
    path = next(tmp_path.glob("in/sub-001/eeg/*_channels.tsv"))
    path.write_text(path.read_text().replace("Fz-TH6", "spare"))
    (tmp_path / "in" / "dataset_description.json").write_text(
        '{"DatasetDOI": "doi:10.18112/openneuro.ds004388.v1.0.0"}'
    )
    words = ("run", tmp_path / "in", tmp_path / "out", *sets("match_channels=position"))
    done = myelo(*words)
    assert column(tmp_path / "out" / "potentials.tsv", "participant_id", potential="N14", source="recorded") == [
        "sub-002"
    ]
    assert column(tmp_path / "out" / "status.tsv", "state") == ["done"] * 9
    assert re.search(r"N13 +recorded +2 +latency_ms +1[234]\S* +13.25", done.stdout)
    assert "up to date" in myelo(*words).stderr


def test_an_override_of_a_parent_chain_reaches_the_joined_one(whole, tmp_path):
    shutil.copytree(whole[1], tmp_path / "out")
    rows = [
        {
            "participant_id": "sub-001",
            "chain": "esg",
            "task": "median",
            "choice": "bad_channels",
            "target": "",
            "value": "SC1",
        },
        {"participant_id": "sub-002", "chain": "", "task": "", "choice": "channel", "target": "N8", "value": "Knee3"},
    ]
    write_table(tmp_path / "mine.tsv", rows)
    done = myelo("run", whole[0], tmp_path / "out", "--overrides", tmp_path / "mine.tsv", status=1)
    assert computed(done) == {("sub-001", "median"), ("sub-002", "tibial")} and "N14: SC1 is bad" in done.stderr
    assert column(tmp_path / "out" / "potentials.tsv", "channel", potential="N8", participant_id="sub-002") == ["Knee3"]
