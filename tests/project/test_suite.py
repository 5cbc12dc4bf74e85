"""The tests do not depend on how they were started."""

import signal
import subprocess
import sys

import pytest
from harness import ROOT


def test_ctrl_c_reaches_a_test_and_its_child():
    with pytest.raises(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)
    assert subprocess.run(["sh", "-c", "kill -INT $$"]).returncode == -signal.SIGINT


def test_it_does_so_if_the_suite_inherits_sigint_ignored_and_blocked(tmp_path):
    def deafen():
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])

    inner = f"{__file__}::{test_ctrl_c_reaches_a_test_and_its_child.__name__}"
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", f"--basetemp={tmp_path}/inner", inner]
    done = subprocess.run(command, cwd=ROOT, preexec_fn=deafen, capture_output=True, text=True)
    assert done.returncode == 0 and "1 passed" in done.stdout, done.stdout
