"""`myelo sweep`: each variant is the run with those settings."""

import itertools
import re
import shutil
import signal
import subprocess
import time

import numpy as np
import pytest
from harness import (
    ESG,
    PROGRAM,
    column,
    emulated,
    emulator,
    myelo,
    numbers,
    peak_memory_mb,
    run_within,
    sets,
    simulate_spinal,
    snapshot,
    spinal,
    table,
    write_table,
)

ONE = ("--participant-label", "001", "--condition", "median")
GRID = {"cardiac.components": ["2", "7"], "bandpass.band_hz": ["[30,400]", "[50, 300]"], "rate_hz": ["native", "1000"]}


def varying(grid):
    return [word for key, values in grid.items() for word in ("--vary", f"{key}=[{','.join(values)}]")]


def assert_equal_to_runs(root, out, grid, *words):
    rows = table(out / "sweep.tsv")
    for values in itertools.product(*grid.values()):
        settings = dict(zip(grid, values, strict=True))
        myelo(
            "run",
            root,
            out.with_name(out.name + " alone"),
            *words,
            *sets("analyses={}", *[f"{key}={value}" for key, value in settings.items()]),
        )
        expected = table(out.with_name(out.name + " alone") / "potentials.tsv")
        own = [row for row in rows if settings.items() <= row.items()]
        assert list(own[0])[: len(grid) + len(expected[0])] == [*grid, *expected[0]]
        assert [{key: row[key] for key in expected[0]} for row in own] == expected


@pytest.mark.parametrize(
    "grid",
    [
        GRID,
        {"stimulus.method": ["pchip", "linear"], "stimulus.window_ms": ["auto", "[-2,6]"]},
        {
            "cardiac.method": ["obs", "template", "ssp", "gating"],
            "cardiac.components": ["3", "4"],
            "N13.search_ms": ["[9,17]"],
        },
    ],
)
def test_each_variant_equals_its_own_run(study, grid, tmp_path):
    words = (*ONE, *ESG, *sets("reject.threshold_uv=400"))
    before = snapshot(study)
    myelo("sweep", study, tmp_path / "out", *varying(grid), *words)
    assert_equal_to_runs(study, tmp_path / "out", grid, *words)
    assert snapshot(study) == before
    held_out = numbers(tmp_path / "out" / "sweep.tsv", "snr", source="cca_heldout")
    assert len(held_out) == np.prod([len(values) for values in grid.values()]) and np.isfinite(held_out).all()
    np.testing.assert_array_equal(numbers(tmp_path / "out" / "sweep.tsv", "heldout_snr", source="ventral"), held_out)


def test_joined_chains_and_trained_filters_are_swept_too(tmp_path):
    for recipe, tasks in [("spinal-sep", ["median"]), ("spinal-sep-digits", ["medianmixed", "mediansensory"])]:
        myelo(
            "simulate",
            tmp_path / "in",
            "--recipe",
            recipe,
            "--participants",
            1,
            "--task",
            *tasks,
            "--rate",
            1000,
            "--trials",
            60,
        )
        grid = {"bandpass.order": ["1", "2"]}
        myelo("sweep", tmp_path / "in", tmp_path / recipe, *varying(grid))
        assert_equal_to_runs(tmp_path / "in", tmp_path / recipe, grid)


def test_the_heartbeat_left_is_that_of_compare(study, tmp_path):
    myelo(
        "sweep",
        study,
        tmp_path,
        *varying({"cardiac.method": ["none", "template", "obs"]}),
        *ONE,
        *ESG,
        *sets("reject.method=none"),
    )
    myelo("compare", study, tmp_path, "--methods", "none,template,obs", *ONE)
    # A sweep's average of the uncleaned beat leaves out the beats near the ends of each run, which here are a tenth.
    np.testing.assert_allclose(
        numbers(tmp_path / "sweep.tsv", "residual_percent", source="cca"),
        numbers(tmp_path / "compare.tsv", "residual_percent"),
        rtol=0.03,
    )
    assert "Parameter sweep" in (tmp_path / "report.html").read_text() and (tmp_path / "compare.html").exists()


def test_a_killed_sweep_resumes_to_the_same_table(study, tmp_path):
    words = (*varying(GRID), *ESG, "--condition", "median")
    myelo("sweep", study, tmp_path / "whole", *words)
    with subprocess.Popen([PROGRAM, "sweep", study, tmp_path / "out", *words], stderr=subprocess.DEVNULL) as job:
        while len(list(tmp_path.glob("out/variants/*/sub-*/eeg/sub-*_results.h5"))) < 12 and job.poll() is None:
            time.sleep(0.005)
        job.kill()
    assert job.returncode == -signal.SIGKILL and not (tmp_path / "out" / "sweep.tsv").exists()
    assert "sub-001" not in myelo("sweep", study, tmp_path / "out", *words).stderr
    assert (tmp_path / "out" / "sweep.tsv").read_text() == (tmp_path / "whole" / "sweep.tsv").read_text()
    wider = varying(GRID | {"cardiac.components": ["2", "7", "3"]})
    assert (
        "4 of 12 variants to do"
        in myelo("sweep", study, tmp_path / "out", *wider, *ESG, "--condition", "median").stderr
    )


def test_it_keeps_to_the_budget(tmp_path):
    simulate_spinal(tmp_path / "in", "--participants", 1, "--task", "median", "--rate", 10_000, "--trials", 150)
    words = (*varying({"cardiac.components": ["2", "4"], "bandpass.order": ["1", "2"]}), *ESG)
    unlimited = peak_memory_mb("sweep", tmp_path / "in", tmp_path / "all", *words)
    for budget in (190, 290):  # no copy of the signal fits, and one does
        run_within(
            min(budget, unlimited), "sweep", tmp_path / "in", tmp_path / str(budget), *words, "--memory", f"{budget}M"
        )
        np.testing.assert_allclose(
            numbers(tmp_path / str(budget) / "sweep.tsv", "amplitude"),
            numbers(tmp_path / "all" / "sweep.tsv", "amplitude"),
            rtol=1e-6,
        )


def test_an_impossible_combination_is_named_and_skipped(study, tmp_path):
    words = (*varying({"rate_hz": ["1000", "2000"], "bandpass.band_hz": ["[30,400]", "[30,800]"]}), *ONE, *ESG)
    plan = myelo("sweep", study, tmp_path / "out", *words, "--dry-run").stdout
    assert (
        "4 variants, of which 1 impossible" in plan
        and re.search(r"\d+ steps over a signal", plan)
        and not (tmp_path / "out").exists()
    )
    done = myelo("sweep", study, tmp_path / "out", *words)
    assert "skipping rate_hz=1000 bandpass.band_hz=[30,800]" in done.stderr and "below 500 Hz" in done.stderr
    assert column(tmp_path / "out" / "sweep_status.tsv", "state") == ["done", "impossible", "done", "done"]
    assert "inflated" in done.stdout


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ([], "nothing is varied"),
        (["--vary", "cardiac.components=2,4"], "KEY=[V1,V2]"),
        (["--vary", "bandpass.band_hz=[[30,400]"], "KEY=[V1,V2]"),
        (["--vary", "cardiac.componets=[2,4]"], '"components"?'),
        (["--vary", "bandpass.band_hz=[30,400]"], "two ascending numbers"),
        (["--vary", "seed=[1,1.0]"], "twice"),
        (
            [word for key in "abcdefghijklmnopqrstuvwxyz" for word in ("--vary", f"{key}=[1,2,3,4,5,6,7,8]")],
            "over 1024",
        ),
    ],
)
def test_a_wrong_grid_is_refused(study, words, expected, tmp_path):
    assert (
        expected in myelo("sweep", study, tmp_path / "out", *words, status=2).stderr and not (tmp_path / "out").exists()
    )


def test_a_run_in_the_same_folder_is_left_alone_and_overrides_apply(study, results, tmp_path):
    out = shutil.copytree(results, tmp_path / "out")
    before = snapshot(out)
    write_table(tmp_path / "mine.tsv", [{"participant_id": "001", "choice": "bad_channels", "value": "AC"}])
    myelo("sweep", study, out, "--vary", "seed=[1,2]", "--overrides", tmp_path / "mine.tsv", *ONE, *ESG, status=1)
    assert before.items() <= snapshot(out).items() and (out / "sweep.html").exists()
    assert set(column(out / "sweep.tsv", "source")) == {"recorded", "cca", "cca_heldout"}
    assert "up to date" in spinal(study, out).stderr


def test_the_scripts_of_submit_give_the_same_table(study, tmp_path):
    words = (*varying({"bandpass.band_hz": ["[30,400]", "[50,300]"]}), *ESG, "--condition", "median", "--device", "cpu")
    myelo("sweep", study, tmp_path / "local", *words)
    (tmp_path / "sbatch").write_text(
        '#!/bin/bash\nfor i in 0 1 2; do SLURM_ARRAY_TASK_ID=$i bash "${@: -1}" >&2 || exit; done; echo 7\n'
    )
    (tmp_path / "sbatch").chmod(0o755)
    myelo("submit", study, tmp_path / "out", *words, env={"PATH": f"{tmp_path}:/usr/bin:/bin"})
    assert (tmp_path / "out" / "sweep.tsv").read_text() == (tmp_path / "local" / "sweep.tsv").read_text()


@emulated
def test_a_small_sweep_agrees_on_the_emulated_gpu(tmp_path):
    simulate_spinal(
        tmp_path / "in", "--participants", 1, "--task", "median", "--rate", 1000, "--trials", 40, "--response", 5
    )
    grid = {"cardiac.method": ["obs", "obs-tapered"], "cardiac.components": ["2", "4"]}
    words = (*varying(grid), *ESG, *sets("detection.permutations=99", "chains.esg.channels=[@cervical,AC]"), "--device")
    myelo("sweep", tmp_path / "in", tmp_path / "cpu", *words, "cpu")
    myelo("sweep", tmp_path / "in", tmp_path / "gpu", *words, "cuda", env=emulator())
    for name in ("latency_ms", "amplitude", "residual_percent"):
        np.testing.assert_allclose(
            numbers(tmp_path / "gpu" / "sweep.tsv", name), numbers(tmp_path / "cpu" / "sweep.tsv", name), rtol=1e-3
        )
