"""Fixtures that any test may use. The helper modules are in tests/harness."""

import fcntl
import os
import shutil
import signal
import sys

import pytest
from annex import publish  # noqa: F401
from fast_recording import recorded  # noqa: F401
from harness import BUILD, SMALL, simulate_spinal, spinal
from pages import browser, visit  # noqa: F401
from tiny_study import make_study
from trunk_study import clean  # noqa: F401

sys.path.insert(0, str(BUILD / "python"))
os.environ["PYTHONPATH"] = str(BUILD / "python")


@pytest.fixture(scope="session", autouse=True)
def ctrl_c():
    """Makes SIGINT work in the tests and their child processes. A shell starts background commands with it ignored."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    """Three simulated participants with both tasks in two runs. Tests that change it take a copy."""
    root = tmp_path_factory.mktemp("study") / "bids"
    simulate_spinal(root, "--runs", 2, *SMALL)
    return root


@pytest.fixture
def root(tmp_path):
    """Where a test writes a dataset of its own."""
    return tmp_path / "bids"


@pytest.fixture
def tiny_root(tmp_path):
    """A tiny study of the test's own, with three participants and its recipe."""
    return make_study(tmp_path / "bids")


@pytest.fixture(scope="session")
def results(study):
    """The output folder of the spinal chain on `study`. Tests that change it take a copy."""
    out = study.parent / "out"
    spinal(study, out)
    return out


@pytest.fixture(scope="session")
def null_results(tmp_path_factory):
    """The output folder of 200 participants without a response. It takes a minute, so parallel workers share one."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "null"
    folder.mkdir(exist_ok=True)
    with open(folder / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "out" / "report.html").exists():
            simulate_spinal(
                folder / "in",
                "--participants",
                200,
                "--task",
                "median",
                "--rate",
                1000,
                "--trials",
                60,
                "--response",
                0,
            )
            spinal(folder / "in", folder / "out")
            shutil.rmtree(folder / "in")
    return folder / "out"
