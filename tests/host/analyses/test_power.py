"""`myelo power`, which finds by resampling how many trials and participants a study needs."""

import os
import pty
import re
import shutil
import subprocess

import h5py
import numpy as np
import pytest
from harness import (
    PROGRAM,
    SMALL,
    column,
    emulated,
    emulator,
    myelo,
    numbers,
    run_within,
    sets,
    simulate_spinal,
    spinal,
)
from scipy import stats
from writers import eeglab, stem_in

GRID = ("--trials", "4,10:40:15", "--repetitions", 100)


@pytest.fixture
def out(results, tmp_path):
    return shutil.copytree(results, tmp_path / "out")


def test_gaussian_amplitudes_follow_the_non_central_t(tmp_path):
    rng = np.random.default_rng(0)
    onsets = 100 + 10 * np.arange(3000)
    for person in range(6):
        data = rng.normal(size=(1, 30_300))
        data[0, onsets + 3] += 0.1 + 0.04 * person
        eeglab(stem_in(tmp_path / "in", f"sub-{person}_task-a"), data, 100, [(onset, "go") for onset in onsets], ["Cz"])
    peak = ("potentials.P.channel=Cz", "potentials.P.polarity=positive", "potentials.P.search_ms=[20,40]")
    out = tmp_path / "out"
    myelo(
        "run",
        tmp_path / "in",
        out,
        "--recipe",
        "erp",
        *sets("bandpass.method=none", "epoch.window_ms=[-40,60]", "epoch.baseline_ms=none", *peak),
    )
    done = myelo("power", out)
    counts = numbers(out / "power.tsv", "trials", participant_id="sub-0")
    assert list(counts) == [*range(5, 1000, 10), 1000]
    assert set(column(out / "power.tsv", "participants", level="group")) == {"5", "6"}
    pools = [numbers(path, "P_recorded") for path in sorted(out.rglob("*_trials.tsv"))]
    assert len(pools) == 6
    for person, pool in enumerate(pools):
        critical, shift = stats.t.isf(0.025, counts - 1), pool.mean() / pool.std() * np.sqrt(counts)
        expected = stats.nct.sf(critical, counts - 1, shift) + stats.nct.sf(critical, counts - 1, -shift)
        errors = np.abs(numbers(out / "power.tsv", "probability", participant_id=f"sub-{person}") - expected)
        assert (
            errors < 4 * np.sqrt(expected * (1 - expected) / 1000) + 0.002
        ).all()  # 0.002 for probabilities near 0 or 1
    for count in (5, 45, 205):
        means = np.array(pools)[rng.integers(6, size=(4000, 5, 1)), rng.integers(3000, size=(4000, 5, count))].mean(2)
        (found,) = numbers(out / "power.tsv", "probability", level="group", participants="5", trials=str(count))
        assert abs(found - np.mean(stats.ttest_1samp(means, 0, axis=1).pvalue < 0.05)) < 0.06
    typical = np.median(numbers(out / "power.tsv", "probability", level="participant").reshape(6, -1), 0)
    needed = counts[np.flatnonzero(typical < 0.8)[-1] + 1]
    assert re.search(rf"go +P +recorded +{needed:.0f} ", done.stdout)


def test_refits_stand_beside_the_fixed_filter_and_the_control_is_named(out):
    done = myelo("power", out, "--refit", *GRID)
    assert set(column(out / "power.tsv", "source")) == {"recorded", "ventral", "cca", "cca_heldout", "cca_refit"}
    fixed, refitted = (
        numbers(out / "power.tsv", "probability", source=source, level="participant").reshape(6, 4)
        for source in ("cca", "cca_refit")
    )
    assert (refitted[:, 0] < fixed[:, 0]).all() and (refitted[:, -1] > 0.8).all()
    own, control = (
        numbers(out / "stability.tsv", name, level="participant", potential="N13")
        for name in ("correlation", "control_correlation")
    )
    assert len(own) == 3 and (own > 0.95).all() and (control < 0.8).all() and "sham triggers" in done.stdout
    (p,) = numbers(out / "stability.tsv", "p", level="group", potential="N13")
    np.testing.assert_allclose(p, stats.ttest_rel(own, control).pvalue, rtol=1e-6)
    assert "CCA, refitted" in (out / "report.html").read_text()


def test_the_refits_trials_are_the_epochs(study, tmp_path):
    spinal(study, tmp_path, "--participant-label", "001", "--condition", "median", "--save", "epochs")
    with (
        h5py.File(next(tmp_path.rglob("*_epochs.h5"))) as store,
        h5py.File(next(tmp_path.rglob("*_results.h5"))) as file,
    ):
        names, ms = list(store["channels"][:]), store["times_ms"][:]
        epochs = store["signal"][:].reshape(len(names), -1, len(ms))[:, :, (ms >= 10) & (ms < 18)]
        patch = epochs[[names.index(name) for name in file["esg/median/N13/channels"]]] - epochs[names.index(b"AC")]
        np.testing.assert_allclose(file["esg/median/N13/windows"], (patch[..., ::2] + patch[..., 1::2]) / 2, atol=1e-4)


def test_a_rest_recording_and_digits_are_covered(tmp_path):
    simulate_spinal(tmp_path / "in", "--task", "median", "rest", "--participants", 2, *SMALL)
    spinal(tmp_path / "in", tmp_path / "out")
    myelo("power", tmp_path / "out", *GRID)
    assert column(tmp_path / "out" / "stability.tsv", "control") == ["rest"] * 3
    simulate_spinal(
        tmp_path / "in",
        "--recipe",
        "spinal-sep-digits",
        "--task",
        "medianmixed",
        "mediansensory",
        "--participants",
        1,
        *SMALL,
    )
    spinal(tmp_path / "in", tmp_path / "digits")
    myelo("power", tmp_path / "digits", "--refit", *GRID)
    assert set(column(tmp_path / "digits" / "power.tsv", "source", condition="finger1")) == {
        "recorded",
        "ventral",
        "cca",
    }


def test_one_seed_gives_one_table_whatever_the_threads_or_the_budget(out):
    def power(*words):
        myelo("power", out, "--refit", "--trials", "5:1000:100", *words)
        return (out / "power.tsv").read_text(), (out / "stability.tsv").read_text()

    least = int(re.search(r"--memory (\d+)M", myelo("power", out, "--refit", "--memory", "10M", status=2).stderr)[1])
    assert power("--threads", 1) == power("--threads", 3) == power("--memory", f"{least}M") != power("--seed", 1)
    run_within(least, "power", out, "--refit", "--repetitions", 200, "--memory", f"{least}M")


@emulated
def test_the_emulated_gpu_makes_the_same_draws(out):
    # With under 10 trials, a fit may draw one trial only. All filters are then equally good, and rounding picks one.
    grid = ("--trials", "10:40:15", "--repetitions", 100)
    myelo("power", out, "--refit", *grid, "--device", "cpu")
    expected, stability = (out / "power.tsv").read_text(), numbers(out / "stability.tsv", "control_correlation")
    assert "emulated" in myelo("power", out, "--refit", *grid, "--device", "cuda", env=emulator()).stderr
    assert (out / "power.tsv").read_text() == expected
    np.testing.assert_allclose(numbers(out / "stability.tsv", "control_correlation"), stability, rtol=1e-6)


def test_its_results_last_until_the_participants_change(study, out):
    ours, theirs = pty.openpty()
    subprocess.run([PROGRAM, "power", out], stderr=theirs, stdout=subprocess.DEVNULL, check=True)
    assert re.search(r"\[#* *\] +\d+%", os.read(ours, 1 << 16).decode())
    spinal(study, out)
    assert "participants needed" in (out / "report.html").read_text()
    assert "`myelo power`" in spinal(study, out, "--participant-label", "001", *sets("N13.search_ms=[9,17]")).stderr
    assert not list(out.glob("power*")) and "participants needed" not in (out / "report.html").read_text()


@pytest.mark.parametrize(
    "words", [["--trials", "1"], ["--trials", "50:5:5"], ["--participants", "five"], ["--alpha", "5"]]
)
def test_a_wrong_grid_is_refused(results, words):
    assert words[1] in myelo("power", results, *words, status=2).stderr


def test_an_unfinished_folder_is_refused(tmp_path):
    assert "myelo run" in myelo("power", tmp_path, status=2).stderr and not list(tmp_path.iterdir())
