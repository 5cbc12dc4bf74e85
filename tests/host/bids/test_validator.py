"""MNE-BIDS and the BIDS validator accept what myelo writes."""

import json
import subprocess
import sys
from pathlib import Path

import mne_bids
import numpy as np
import pytest
from bids_validator import BIDSValidator
from harness import column, myelo, signal_of


def validator_errors(root):
    done = subprocess.run(
        [Path(sys.executable).with_name("bids-validator-deno"), root, "--format", "json"],
        capture_output=True,
        text=True,
    )
    return [issue for issue in json.loads(done.stdout)["issues"]["issues"] if issue["severity"] == "error"]


@pytest.mark.parametrize("recipe", ["spinal-sep", "esi", "corticospinal-mvar"])
def test_mne_bids_and_the_validator_accept_a_simulation(recipe, tmp_path):
    root = tmp_path / "bids"
    myelo("simulate", root, "--recipe", recipe, "--participants", 1, "--trials", 8, "--rate", 1000)
    files = [
        f"/{path.relative_to(root)}"
        for path in root.rglob("*")
        if path.is_file() and path.name not in (".bidsignore", "truth.json")
    ]
    assert [name for name in files if not BIDSValidator().is_bids(name)] == validator_errors(root) == []
    path = mne_bids.find_matching_paths(root, suffixes="eeg", extensions=[".set", ".bdf"])[0]
    raw = mne_bids.read_raw_bids(path, verbose="error")
    np.testing.assert_allclose(1e6 * raw.get_data(), signal_of(path.fpath, tmp_path), atol=1e-3)
    assert list(raw.annotations.description) == column(
        path.copy().update(suffix="events", extension=".tsv").fpath, "trial_type"
    )


def test_the_validator_accepts_a_derivative(study, tmp_path):
    myelo("run", study, tmp_path, "--chain", "esg", "--condition", "median", "--save", "epochs,continuous")
    myelo("power", tmp_path, "--repetitions", 20, "--trials", "5:20:5")
    assert validator_errors(tmp_path) == []
    (tmp_path / ".bidsignore").unlink()
    assert validator_errors(tmp_path) != []
