"""The recipe cortical-excitability, against SciPy, MNE-Python, NumPy and the planted answer."""

import json
import shutil

import h5py
import hdf5storage
import mne
import numpy as np
import pytest
from harness import (
    SHARED,
    assert_same_table,
    column,
    emulated,
    emulator,
    myelo,
    needs_shared,
    numbers,
    sets,
    stdout_table,
    table,
    write_table,
)
from mne_connectivity import phase_slope_index
from scipy import io, signal, stats

RECIPE = ("--recipe", "cortical-excitability")
QUICK = ("rate_hz=native", "ica.method=none", "detection.permutations=99", "detection.bootstraps=0")
NO_PATHS = "analyses.paths=none"  # the three participants of `small` are too few for that analysis
BANDS = {"alpha": (8, 13), "beta": (18, 23)}


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("excitability")
    myelo("demo", folder, *RECIPE)
    return folder


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    root = tmp_path_factory.mktemp("small") / "bids"
    myelo("simulate", root, *RECIPE, "--task", "alternating", "--part", "scalp", "--rate", 1000, "--trials", 80)
    return root


def kept(out, participant, condition="alternating_median"):
    """What the step `windows` saved: channels x trials x samples, the channels' names, and the times."""
    with h5py.File(out / f"{participant}/eeg/{participant}_results.h5") as file:
        group = file[f"eeg/{condition}/single_trials"]
        return group["signal"][:].astype(float), list(group["channels"].asstr()), group["times_ms"][:]


def log_envelopes(x, times_ms, band):
    x = x[..., (times_ms > -200) & (times_ms < -10)]
    n = x.shape[-1]
    padded = np.concatenate([x[..., ::-1], x, x[..., ::-1]], axis=-1)
    filtered = signal.sosfiltfilt(signal.butter(2, BANDS[band], "band", fs=200, output="sos"), padded)
    return np.log(np.abs(signal.hilbert(filtered))[..., n : 2 * n].mean(-1))


def eloreta(gains):
    """The eLORETA filters (sources x channels) for a lead field (channels x sources)."""
    centring = np.eye(len(gains)) - 1 / len(gains)
    gains, weights = centring @ gains, np.ones(gains.shape[1])
    for _ in range(100):
        model = gains / weights @ gains.T
        inverse = np.linalg.pinv(model + 0.05 * np.trace(model) / len(gains) * centring, 1e-10)
        weights = np.sqrt(np.einsum("cs,cd,ds->s", gains, inverse, gains))
    return (gains / weights).T @ inverse


def test_envelopes_are_scipys(demo):
    x, channels, times_ms = kept(demo / "out", "sub-002")
    with h5py.File(demo / "out/sub-002/eeg/sub-002_results.h5") as file, h5py.File(demo / "out/group.h5") as group:
        for condition, potential in (("alternating_median", "N20"), ("alternating_tibial", "P40")):
            fit = file[f"eeg/{condition}/{potential}"]
            rows = [channels.index(name) for name in fit["channels"].asstr()]
            trace = np.tensordot(fit["filters"][fit.attrs["component"].astype(int) - 1], x[rows], 1)
            for band in BANDS:
                ours = group[f"analyses/state/trials/sub-002/N20/{potential}/{band}"][:]
                np.testing.assert_allclose(ours, log_envelopes(trace, times_ms, band), rtol=0, atol=1e-4)


def test_nothing_after_the_stimulus_reaches_the_state_before_it(small, tmp_path):
    def results(name, first, end, *settings):
        shutil.copytree(small, tmp_path / name)
        for path in (tmp_path / name).glob("sub-*/eeg/*.fdt"):
            data = np.fromfile(path, "<f4").reshape(-1, 33)
            for at in numbers(str(path).replace("eeg.fdt", "events.tsv"), "sample").astype(int):
                data[at + first : at + end] += np.random.default_rng(at).normal(0, 10, (end - first, 33))
            data.tofile(path)
        # Unfiltered, the amplitudes are the participants' offsets. No model fits those, but the envelopes are stored.
        words = sets(*QUICK, NO_PATHS, "analyses.sources=none", *settings)
        myelo("run", tmp_path / name, tmp_path / name / "derivatives", *words, status=1 if settings else 0)
        x, _, times_ms = kept(tmp_path / name / "derivatives", "sub-001")
        with h5py.File(tmp_path / name / "derivatives/group.h5") as file:
            return (
                x[..., (times_ms > -200) & (times_ms < -10)],
                x[..., times_ms > 0],
                file["analyses/state/trials/sub-001/N20/N20/alpha"][:],
            )

    plain, changed = results("a", 0, 0), results("b", 0, 130)
    np.testing.assert_array_equal(changed[0], plain[0])
    assert np.abs(changed[1] - plain[1]).max() > 5
    # The envelopes pass through the CCA filter, which is fitted to the response. A later change leaves them equal.
    unfiltered = ("bandpass.method=none", "reject.method=none")
    np.testing.assert_array_equal(results("c", 0, 0, *unfiltered)[2], results("d", 81, 130, *unfiltered)[2])


def test_components_and_single_trials_follow_the_planted_ones(demo):
    truth = json.loads((demo / "bids/truth.json").read_text())["sub-001_task-alternating_run-01"]["potentials"]
    trials = demo / "out/sub-001/eeg/sub-001_trials.tsv"
    with h5py.File(demo / "out/sub-001/eeg/sub-001_results.h5") as file:
        for site, (potential, condition, beneath, moment, reach) in enumerate(
            [("N20", "alternating_median", "C4", (0, 1, 0), 2), ("P40", "alternating_tibial", "Cz", (0, 0, 1), 3)]
        ):
            group = file[f"eeg/{condition}"]
            peaks = numbers(trials, f"{potential}_cca_peak", condition=condition)
            assert (2 * site - 1) * np.corrcoef(peaks, truth[potential]["gains"][site::2])[0, 1] > 0.6
            latency_ms = numbers(
                demo / "out/potentials.tsv", "latency_ms", condition=condition, potential=potential, source="cca"
            )[0]
            near = group[f"{potential}/components"][:][:, np.abs(group["times_ms"][:] - latency_ms) <= reach]
            np.testing.assert_allclose(peaks, near.max(1) if site else near.min(1), atol=1e-4)
            # The simulator uses myelo's spherical head model, so this also compares that model with MNE's.
            names, positions = list(group["channels"].asstr()), group["positions_mm"][:] / 1000
            info = mne.create_info(names, 1000, "eeg").set_montage(
                mne.channels.make_dig_montage(dict(zip(names, positions, strict=True)), coord_frame="head"),
                verbose="error",
            )
            dipole = mne.Dipole([0], 0.78 * positions[[names.index(beneath)]], [1], [moment], [1])
            field = mne.make_forward_dipole(
                dipole, mne.make_sphere_model((0, 0, 0), 0.09, verbose="error"), info, verbose="error"
            )[0]
            pattern = group[f"{potential}/patterns"][group[potential].attrs["component"].astype(int) - 1]
            assert abs(np.corrcoef(pattern, field["sol"]["data"][:, 0])[0, 1]) > 0.99  # not 1, through noise and ICA


def test_the_planted_effects_are_local(demo, visit):
    out = demo / "out"
    assert column(out / "intervals.tsv", "interval", analysis="state") == ["short", "long"] * 4
    assert len(column(out / "prestimulus.tsv", "t", model="state", term="state")) == 16
    for row in table(out / "prestimulus.tsv"):
        if (row["model"], row["term"]) == ("state", "state"):
            planted = row["band"] == "alpha" and row["potential"] == row["state_of"]
            assert (
                float(row["t"]) * (1 if row["potential"] == "P40" else -1) > 5
                if planted
                else abs(float(row["t"])) < 3.2
            )  # 3.2 allows for the 12 tests
    assert len(column(out / "prestimulus.tsv", "p", term="state:intervallong")) == 8
    assert len(column(out / "crosslag.tsv", "ci_low", analysis="paths", model="paths", parameter="mean")) == 4
    for row in table(out / "crosslag.tsv"):
        if (row["analysis"], row["model"], row["parameter"]) == ("paths", "paths", "mean"):
            assert (float(row["ci_low"]) > 0) == (row["outcome"] == row["predictor"]) and float(row["ci_high"]) > 0
    assert set(column(out / "crosslag.tsv", "model")) == {"paths", "covariate", "nerves"}
    for potential, place in (("N20", (41, 0, 57)), ("P40", (0, 0, 70))):
        peak = [
            numbers(out / "sources.tsv", axis, potential=potential, band="alpha")[0]
            for axis in ("x_mm", "y_mm", "z_mm")
        ]
        assert np.linalg.norm(np.subtract(peak, place)) < 25  # 32 electrodes lie 35 mm apart
    assert column(out / "sources.tsv", "significant", band="beta") == ["0", "0"]
    assert numbers(out / "psi_group.tsv", "ci_low", band="beta").min() > 2
    assert numbers(out / "psi_group.tsv", "p", band="alpha").min() > 0.01
    assert visit(out / "report.html").locator("figure", has_text="Sources of the pattern").count() == 2
    visit(out / "sub-001.html")


def test_the_trial_tables_give_the_recipes_paths(demo, tmp_path):
    rows = [
        {"participant_id": path.name[:7]} | row
        for path in sorted(demo.glob("out/sub-*/eeg/*_trials.tsv"))
        for row in table(path)
    ]
    write_table(tmp_path / "all.tsv", [row for row in rows if row["condition"].startswith("alternating")])
    printed = stdout_table(myelo("stats", "crosslag", tmp_path / "all.tsv", "--sites", "N20_cca_peak,P40_cca_peak"))
    expected = numbers(demo / "out/crosslag.tsv", "estimate", analysis="paths", model="paths")
    np.testing.assert_allclose([float(row["estimate"]) for row in printed], expected, rtol=1e-6)


@pytest.mark.parametrize("form", ["hdf5", "cells", "letters", "7.3"])
def test_a_users_lead_field_gives_lmes_slopes_and_mnes_phase_slope(form, small, tmp_path):
    names = column(next(small.glob("sub-001/eeg/*_channels.tsv")), "name", type="EEG")[:1:-1] + ["Other"]
    gains = 1e-9 * np.random.default_rng(0).normal(size=(len(names), 5))
    path = tmp_path / "head.mat"
    if form == "hdf5":
        with h5py.File(path, "w") as file:
            file["leadfield"], file["channels"] = gains, [name.upper() for name in names]
    elif form == "7.3":
        hdf5storage.savemat(
            str(path), {"Gain": gains.T, "labels": np.array(names, object)}, store_python_metadata=False
        )
    else:
        io.savemat(path, {"fwd": gains, "channels": np.array(names, object) if form == "cells" else names})
    out = tmp_path / "out"
    regions = ("analyses.sources.first_region=[1,2]", "analyses.sources.second_region=[4]")
    assert (
        "lacks them: Fp1, Fp2"
        in myelo("run", small, out, *sets(*QUICK, NO_PATHS, f"analyses.sources.lead_field='{path}'", *regions)).stderr
    )
    filters, rows = eloreta(gains[:-1]), []
    with h5py.File(out / "group.h5") as file:
        for participant in ("sub-001", "sub-002", "sub-003"):
            x, channels, times_ms = kept(out, participant)
            sources = np.tensordot(filters, x[[channels.index(name) for name in names[:-1]]], 1)
            for y, states in zip(
                file[f"analyses/state/trials/{participant}/N20/amplitude"],
                log_envelopes(sources, times_ms, "beta").T,
                strict=True,
            ):
                rows.append({"id": participant, "y": y} | {f"s{i}": state for i, state in enumerate(states)})
        write_table(tmp_path / "trials.tsv", rows)
        saved = file["analyses/sources/N20/beta"]
        for i in range(5):
            slope = stdout_table(myelo("stats", "lme", tmp_path / "trials.tsv", f"y ~ s{i} + (1 | id)"))[1]
            scale = np.std([row[f"s{i}"] for row in rows]) / np.std([row["y"] for row in rows])
            for name, factor in (("estimate", scale), ("se", scale), ("df", 1), ("p", 1)):
                assert saved[name][i] == pytest.approx(
                    factor * float(slope[name]), rel=1e-4, abs=1e-5
                )  # float32 envelopes
        np.testing.assert_allclose(saved["q"][:], stats.false_discovery_control(saved["p"][:]))
    sources -= sources.mean(-1, keepdims=True)
    pair = np.stack(
        [np.tensordot(np.linalg.svd(sources[:2].reshape(2, -1), False)[0][:, 0], sources[:2], 1), sources[3]], axis=1
    )

    def index(segments):  # MNE excludes the band's edges, so they are given a little wider
        return (
            phase_slope_index(
                segments, indices=([0], [1]), sfreq=200, mode="fourier", fmin=18.7, fmax=25.1, verbose="error"
            )
            .get_data()
            .item()
        )

    where = {"participant_id": "sub-003", "condition": "alternating_median", "band": "beta"}
    assert numbers(out / "psi.tsv", "psi", **where)[0] == pytest.approx(index(pair), abs=1e-5)
    if form == "hdf5":
        without = [index(np.delete(pair, i, 0)) for i in range(len(pair))]
        assert numbers(out / "psi.tsv", "deviation", **where)[0] == pytest.approx(
            np.std(without) * np.sqrt(len(pair) - 1), rel=1e-3
        )


@needs_shared
def test_a_real_lead_field_gives_a_report(small, tmp_path, visit):
    files = [
        f"analyses.sources.{key}='{SHARED / 'headmodel' / name}'"
        for key, name in (("lead_field", "leadfield_75_20k.mat"), ("channel_file", "electrode_75.mat"))
    ]
    myelo("run", small, tmp_path, *sets(*QUICK, NO_PATHS, *files))
    assert column(tmp_path / "sources.tsv", "sources") == ["994"] * 4
    assert "beneath the electrodes" in visit(tmp_path / "report.html").inner_text("body")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "head.mat"),
        ({"G": np.eye(3)}, "has no lead field"),
        ({"L": np.eye(3)}, "has no channel names"),
        ({"L": np.eye(3), "names": ["Cz", "Fz"]}, "2 channel names"),
        ({"L": np.eye(2), "names": ["Cz", "CZ"]}, "twice"),
        ({"L": np.eye(2) * np.nan, "names": ["Cz", "Fz"]}, "not finite"),
        ({"L": np.eye(2), "names": ["Cz", "Fz"], "positions_mm": np.eye(3)}, "positions_mm does not fit"),
    ],
)
def test_a_bad_lead_field_is_refused_before_any_work(content, cause, small, tmp_path):
    if content:
        io.savemat(tmp_path / "head.mat", content)
    done = myelo(
        "run", small, tmp_path / "out", *sets(f"analyses.sources.lead_field='{tmp_path / 'head.mat'}'"), status=2
    )
    assert cause in done.stderr and not (tmp_path / "out").exists()


@emulated
def test_excitability_agrees_on_the_emulated_gpu(tmp_path):
    myelo(
        "simulate",
        tmp_path / "in",
        *RECIPE,
        "--task",
        "alternating",
        "--rate",
        500,
        "--trials",
        40,
        "--participants",
        5,
        "--response",
        3,
    )
    scalp = "groups.scalp=[Fz,F4,FC4,C3,Cz,C4,CP4,Pz,T8]"
    words = sets(
        *QUICK,
        scalp,
        "groups.knee=[Knee1]",
        "windows.rate_hz=100",
        "analyses.paths.draws=200",
        "analyses.paths.chains=2",
    )
    # So few participants leave the two extended models of the paths out.
    for device, env in (("cpu", None), ("cuda", emulator())):
        out = tmp_path / device.replace("cuda", "gpu")
        done = myelo("run", tmp_path / "in", out, *words, "--device", device, env=env, status=1)
        assert done.stderr.count("partial: ") == done.stderr.count("partial: paths: the model with") == 2
    for name in ("status", "potentials", "prestimulus", "sources", "psi", "crosslag", "crosslag_dic"):
        assert_same_table(
            tmp_path / f"gpu/{name}.tsv", tmp_path / f"cpu/{name}.tsv", 2e-3
        )  # float32 rounding of samples with offsets of 200 µV
