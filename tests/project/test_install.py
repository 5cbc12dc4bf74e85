"""An installed copy, away from the checkout; and BIDS as other tools see it. scripts/check-packages tests the packages."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import mne_bids
import myelo as package
import numpy as np
import pytest
from bids_validator import BIDSValidator
from harness import BUILD, ROOT, column, myelo, signal_of


def output(*words, **options):
    return subprocess.run(list(map(str, words)), capture_output=True, text=True, check=True, **options).stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    output("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved")


def test_the_installed_program_stands_alone(prefix, tmp_path):
    assert str(prefix) in next(line for line in output("ldd", prefix / "bin/myelo").splitlines() if "libmyelo" in line)
    assert "report.html" in output(prefix / "bin/myelo", "demo", "--recipe", "erp", cwd=tmp_path)
    version = re.search(r"project\(myelo VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[1]
    assert output(prefix / "bin/myelo", "--version").split()[1] == package.__version__ == version
    page = (prefix / "share/man/man1/myelo.1").read_text()
    assert f"myelo {version}" in page and r"\-\-participant\-label" in page


def test_the_library_exports_only_its_headers(prefix):
    symbols = output("nm", "-DC", "--defined-only", next(prefix.rglob("libmyelo.so")))
    assert set(re.findall(r"^\w+ \w (?:\w+ for )?myelo::(\w+)", symbols, re.M)) == {
        "Cancelled",
        "Engine",
        "run_command",
        "version",
    }
    assert "myelo::Engine::State" not in symbols


def test_a_cpp_program_finds_the_package(prefix, tmp_path):
    shutil.copytree(ROOT / "examples/cpp", tmp_path / "source")
    output("cmake", "-S", tmp_path / "source", "-B", tmp_path / "build", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={prefix}")
    output("cmake", "--build", tmp_path / "build")
    assert output(tmp_path / "build/remove_heartbeat").endswith(
        "60 beats of 300 were removed, and the range is now 2\n"
    )


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("myelo sw", "sweep"),
        ("myelo run a b --me", "--memory"),
        ("myelo run a b --device c", "cpu cuda"),
        ("myelo demo --recipe e", "erp esi"),
        ("myelo stats c", "crosslag"),
        ("myelo run my", ""),
    ],
)
def test_completion(line, expected, prefix):
    script = 'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _myelo "$1" "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[*]}"'
    assert (
        output(
            "bash",
            "-c",
            script,
            prefix / "share/bash-completion/completions/myelo",
            prefix / "bin/myelo",
            *line.split()[1:],
        ).strip()
        == expected
    )


def test_a_missing_library_names_the_command_that_installs_it(tmp_path):
    words = [
        "cmake",
        "-S",
        ROOT,
        "-B",
        tmp_path,
        "-G",
        "Ninja",
        "-DMYELO_CUDA=OFF",
        "-DCMAKE_DISABLE_FIND_PACKAGE_TBB=ON",
        "-DCMAKE_DISABLE_FIND_PACKAGE_fmt=ON",
    ]
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode != 0 and "sudo apt-get install libfmt-dev libtbb-dev\n" in done.stderr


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
