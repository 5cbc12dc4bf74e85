"""A run stays within its memory budget, and gives the same results with any budget."""

import re

import numpy as np
import pytest
from harness import ESG, assert_same_potentials, continuous, peak_memory_mb, run_within, simulate_spinal, spinal


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    root = tmp_path_factory.mktemp("large") / "bids"
    simulate_spinal(root, "--participants", 1, "--task", "median", "--runs", 2, "--rate", 10_000, "--response", 3)
    return root


@pytest.mark.parametrize("rate", ["native", "4000"])
def test_results_do_not_depend_on_the_budget(large, rate, tmp_path):
    words = (
        "--rate",
        rate,
        "--device",
        "cpu",
        "--save",
        "continuous",
        "--set",
        "chains.esg.steps=[stimulus,resample,cardiac,reference,bandpass,reject,epoch]",
    )
    refusal = spinal(large, tmp_path / "refused", *words, "--memory", "20M", status=2).stderr
    least = int(re.search(r"least that would do is --memory (\d+)M", refusal)[1])
    assert not (tmp_path / "refused").exists()
    spinal(large, tmp_path / "refused", *words, "--memory", f"{least - 1}M", status=2)
    unlimited = peak_memory_mb("run", large, tmp_path / "all", *words, *ESG)
    for budget in (least, least + 45):
        out = tmp_path / str(budget)
        assert "of scratch\n" in spinal(large, out, *words, "--memory", f"{budget}M", "--dry-run").stdout
        run_within(min(budget, unlimited), "run", large, out, *words, *ESG, "--memory", f"{budget}M")
        assert_same_potentials(out, tmp_path / "all", 1e-5)  # only the order of sums over channels differs
        np.testing.assert_allclose(continuous(out), continuous(tmp_path / "all"), atol=1e-3)
        assert not list((out / ".myelo" / "scratch").iterdir())


def test_defaults_follow_slurms_grant(study, tmp_path):
    grant = {"SLURM_MEM_PER_NODE": "1000", "SLURM_CPUS_PER_TASK": "1"}
    assert "budget of 700M" in spinal(study, tmp_path, "--dry-run", env=grant).stdout
    assert "1 thread)" in spinal(study, tmp_path, "--device", "cpu", "--participant-label", "001", env=grant).stderr
