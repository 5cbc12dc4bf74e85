"""MNE-BIDS and the BIDS validator accept what myelo writes."""

import json
import subprocess
import sys
from pathlib import Path

import mne_bids
import numpy as np
import pytest
from bids_validator import BIDSValidator
from harness import ROOT, column, myelo, signal_of

# What the validator says of a file whose name BIDS does not know.
UNKNOWN_NAME = {"NOT_INCLUDED", "ALL_FILENAME_RULES_HAVE_ISSUES", "SIDECAR_WITHOUT_DATAFILE"}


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


def test_bidsignore_hides_only_the_files_for_which_bids_has_no_form(study, tmp_path):
    """The manual lists those. Everything else in the folder is checked, and valid."""
    words = (study, tmp_path, "--chain", "esg", "--condition", "median")
    myelo("run", *words, "--save", "epochs,continuous")
    myelo("power", tmp_path, "--repetitions", 20, "--trials", "5:20:5")
    myelo("sweep", *words, "--vary", "seed=[1]")
    assert validator_errors(tmp_path) == []
    patterns = (tmp_path / ".bidsignore").read_text().split()
    (tmp_path / ".bidsignore").unlink()
    errors = validator_errors(tmp_path)
    assert {error["code"] for error in errors} == UNKNOWN_NAME
    outside = {error["location"].strip("/") for error in errors}
    files = {str(path.relative_to(tmp_path)) for path in tmp_path.glob("[!.]*") if not path.match("sub-???")}
    files |= {str(path.relative_to(tmp_path)) for path in tmp_path.glob("sub-*/eeg/*")}
    hidden = {name for name in files if any(Path(name).match(pattern.lstrip("/")) for pattern in patterns)}
    assert hidden == {name.split("/")[0] if name.startswith("variants") else name for name in outside}
    manual = (ROOT / "docs/outputs.md").read_text().split("## BIDS")[1].split("##")[0]
    assert files - hidden == {"README", "dataset_description.json", "descriptions.tsv", "logs"}
    assert all(f"`{name}" in manual for name in files - hidden)
    assert "desc-esg" in column(tmp_path / "descriptions.tsv", "desc_id")
    # The validator does check those: it misses a key that only derivatives need.
    description = json.loads((tmp_path / "dataset_description.json").read_text())
    (tmp_path / "dataset_description.json").write_text(json.dumps(description | {"GeneratedBy": [{}]}))
    assert {error["code"] for error in validator_errors(tmp_path)} > UNKNOWN_NAME
