"""Whole runs on the emulated CUDA device, and how a device is chosen."""

import subprocess

import pytest
from harness import (
    PROGRAM,
    assert_same_potentials,
    column,
    emulated,
    emulator,
    myelo,
    sets,
    simulate_spinal,
    spinal,
    tables,
)


def counters(path):
    return {name: int(count) for name, count in (line.split("\t") for line in path.read_text().splitlines())}


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    root = tmp_path_factory.mktemp("tiny") / "bids"
    simulate_spinal(root, "--participants", 2, "--task", "median", "--rate", 2000, "--trials", 30, "--response", 5)
    return root


@emulated
@pytest.mark.parametrize("rate", ["native", "1000"])
def test_a_study_gives_the_cpus_potentials_and_each_sample_goes_up_once(tiny, rate, tmp_path):
    # Few permutations and bootstraps: their downloads have a fixed size, which would be large beside so short a signal.
    words = (
        "--rate",
        rate,
        "--participant-label",
        "001",
        *sets("detection.permutations=99", "detection.bootstraps=50", "analyses={}"),
    )
    spinal(tiny, tmp_path / "cpu", *words, "--device", "cpu")
    done = spinal(tiny, tmp_path / "gpu", *words, "--device", "cuda", env=emulator(report=tmp_path / "counts"))
    assert "cuda:0 (emulated)" in done.stderr
    assert_same_potentials(tmp_path / "gpu", tmp_path / "cpu", 1e-3)
    counted, size = counters(tmp_path / "counts"), next(tiny.glob("sub-001/eeg/*.fdt")).stat().st_size
    assert counted["bytes uploaded on stream 1"] == size
    # The other transfers are settings and results. Both are too small to hold a second copy of the signal.
    assert counted["bytes uploaded on stream 0"] < size / 5 and counted["bytes downloaded"] < size * 0.75


@emulated
def test_two_gpus_give_the_results_of_one_whatever_the_order_of_threads(tiny, tmp_path):
    spinal(tiny, tmp_path / "one", "--device", "cuda:1", env=emulator(gpus=2, report=tmp_path / "counts"))
    assert "launches on GPU 0" not in counters(tmp_path / "counts")
    done = spinal(tiny, tmp_path / "two", env=emulator(gpus=2, seed=2, report=tmp_path / "counts"))
    assert done.stderr.count("passed a numerical check") == 2
    assert (
        " on cuda:1 " in (tmp_path / "two/logs/sub-002.log").read_text()
        and " on cuda:0 " in (tmp_path / "two/logs/sub-001.log").read_text()
    )
    assert tables(tmp_path / "two") == tables(tmp_path / "one")


@emulated
def test_a_failed_allocation_gives_smaller_batches_or_a_clear_error(tiny, tmp_path):
    words = ("--participant-label", "001", "--device")
    spinal(tiny, tmp_path / "cpu", *words, "cpu")
    spinal(
        tiny,
        tmp_path / "gpu",
        *words,
        "cuda",
        env=emulator(largest_allocation=4 << 20, report=tmp_path / "counts"),
    )
    assert counters(tmp_path / "counts")["failed_allocations"] > 0
    assert_same_potentials(tmp_path / "gpu", tmp_path / "cpu", 1e-3)
    spinal(tiny, tmp_path / "none", *words, "cuda", env=emulator(memory=20 << 20), status=1)
    assert "memory on cuda:0" in column(tmp_path / "none" / "status.tsv", "message")[0]


@emulated
def test_a_cuda_error_fails_one_participant(tiny, tmp_path):
    done = spinal(tiny, tmp_path, "--device", "cuda", env=emulator(failing_launch=30), status=1)
    assert column(tmp_path / "status.tsv", "state") == ["failed", "done"]
    assert "failed: sub-001 median esg: CUDA failed" in done.stderr


@emulated
def test_a_gpu_that_miscalculates_is_not_taken(tiny, tmp_path):
    done = spinal(tiny, tmp_path, env=emulator(wrong_products=1))
    assert "device: cpu" in done.stderr and "differs from the CPU" in done.stderr
    assert (
        "2 of 38 checks failed"
        in myelo("selftest", "--quick", "--device", "cuda", env=emulator(wrong_products=1), status=1).stdout
    )


@pytest.mark.parametrize(
    ("env", "device", "missing"),
    [
        ({"MYELO_CUDA_MODULE": "absent.so"}, "cuda", "module absent.so is missing"),
        pytest.param(emulator(gpus=-1), "cuda", "driver is missing", marks=emulated),
        pytest.param(emulator(gpus=0), "cuda", "GPU is missing", marks=emulated),
        pytest.param(emulator(gpus=1), "cuda:1", "only 1 GPU", marks=emulated),
    ],
)
def test_an_explicit_request_never_falls_back(tiny, env, device, missing, tmp_path):
    assert missing in spinal(tiny, tmp_path / "out", "--device", device, env=env, status=1).stderr
    assert not (tmp_path / "out").exists()
    if device == "cuda":
        assert missing in spinal(tiny, tmp_path / "out", env=env).stderr


def test_the_program_links_no_cuda_library():
    linked = subprocess.run(["ldd", PROGRAM], capture_output=True, text=True, check=True).stdout
    assert "libhdf5" in linked and not any(
        name in linked for name in ("libcuda", "libcublas", "libcufft", "libcusolver")
    )
