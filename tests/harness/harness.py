"""Running the real executable, and reading what it writes."""

import csv
import hashlib
import json
import os
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("MYELO_BUILD", ROOT / "build")).resolve()
PROGRAM = BUILD / "bin" / "myelo"

SANITIZED = "MYELO_SANITIZER" in os.environ  # a sanitizer takes much memory of its own
HANG_S = 3600 if SANITIZED else 600  # the largest demo takes about 20 times as long under ASan
SHARED = ROOT.parent / "shared" / "data"
MODULE = BUILD / "tests" / "libmyelo_cuda_emulated.so"
ESG = ("--chain", "esg")
# Options of `myelo simulate` for a quick study: few trials, no faults, and a response that every participant shows.
SMALL = ("--rate", 2000, "--trials", 60, "--response", 8, "--trouble", "none")
TABLES = ("status.tsv", "potentials.tsv", "group.tsv", "choices.tsv")

emulated = pytest.mark.skipif(
    not MODULE.exists(), reason="built without the CUDA toolkit, whose headers the emulator needs"
)
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the public test data in ../shared are absent")


def myelo(*words, status=0, env=None, **options):
    """Runs the program with these arguments, and checks its exit status unless `status` is None."""
    done = subprocess.run(
        [PROGRAM, *map(str, words)],
        capture_output=True,
        text=True,
        env=os.environ | (env or {}),
        timeout=HANG_S,
        **options,
    )
    assert status is None or done.returncode == status, done.stderr
    return done


def spinal(*words, **options):
    """Runs the spinal chain alone, which is enough to test what all chains share."""
    return myelo("run", *words, *ESG, **options)


def simulate_spinal(*words, **options):
    return myelo("simulate", *words, "--part", "spinal", **options)


def sets(*settings):
    return [word for setting in settings for word in ("--set", setting)]


def emulator(**settings):
    """The environment in which the program uses the emulated GPU, with these settings of the emulator."""
    return {"MYELO_CUDA_MODULE": str(MODULE)} | {
        f"MYELO_EMULATOR_{key.upper()}": str(value) for key, value in settings.items()
    }


def faulty(**faults):
    """The environment in which the system misbehaves under the program. faulty_system.cpp lists the faults."""
    return {"LD_PRELOAD": str(BUILD / "tests/libfaulty_system.so"), "ASAN_OPTIONS": "verify_asan_link_order=0"} | {
        f"FAULT_{name.upper()}": str(value) for name, value in faults.items()
    }


def table(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def write_table(path, rows):
    with open(path, "w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), delimiter="\t", lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def column(path, name, **where):
    """A column's cells as text, from the rows whose other columns have the values in `where`."""
    return [row[name] for row in table(path) if all(row[key] == value for key, value in where.items())]


def numbers(path, name, **where):
    return np.array([float(cell.replace("n/a", "nan")) for cell in column(path, name, **where)])


def info(path):
    return json.loads(myelo("info", path, "--json").stdout)


def signal_of(path, scratch):
    """A recording's samples in microvolts, as the product reads them."""
    myelo("import", path, scratch / "read.h5")
    with h5py.File(scratch / "read.h5") as store:
        return store["signal"][:].astype(float)


def erp(root, out, *settings, status=0, env=None, options=()):
    """The erp recipe without its filter, saving the continuous signal."""
    changes = sets("bandpass.method=none", *settings)
    return myelo(
        "run", root, out, "--recipe", "erp", "--save", "continuous", *changes, *options, status=status, env=env
    )


def erp_steps(*names):
    """The setting that gives the erp recipe these steps, before its filter and its epochs."""
    return f"chains.eeg.steps=[{','.join(names)},bandpass,epoch]"


def continuous(out):
    """The signal that `--save continuous` wrote, as channels x samples."""
    with h5py.File(next(out.glob("sub-*/eeg/*_eeg.h5"))) as store:
        return store["signal"][:].astype(float)


def average(out, condition="go"):
    """Each channel's average by its name, and the times."""
    with h5py.File(next(out.glob("sub-*/eeg/*_results.h5"))) as file:
        group = file["eeg"][condition]
        return dict(zip(group["channels"].asstr()[:], group["average"][:], strict=True)), group["times_ms"][:]


def message(out):
    return " ".join(column(out / "status.tsv", "message"))


def tables(out):
    paths = [out / name for name in TABLES] + sorted(out.glob("sub-*/**/*_trials.tsv"))
    return {str(path.relative_to(out)): path.read_text() for path in paths}


def snapshot(root):
    """A hash of each file under `root`, to show that nothing changed."""
    files = (path for path in sorted(root.rglob("*")) if path.is_file() and ".git" not in path.parts)
    return {str(path.relative_to(root)): hashlib.sha256(path.read_bytes()).hexdigest() for path in files}


def computed(done):
    """The (participant, condition) pairs that a command worked on."""
    return {
        tuple(line.split()[:2]) for line in done.stderr.splitlines() if line.startswith("sub-") and " trials" in line
    }


def assert_same_potentials(out, expected, tolerance):
    for name in ("participant_id", "source", "latency_ms", "trials", "detected"):
        assert column(out / "potentials.tsv", name) == column(expected / "potentials.tsv", name)
    np.testing.assert_allclose(
        numbers(out / "potentials.tsv", "amplitude"), numbers(expected / "potentials.tsv", "amplitude"), rtol=tolerance
    )


def peak_memory_mb(*words):
    """The program's peak memory. `time` starts it, since a direct child of Python would inherit Python's own peak."""
    done = subprocess.run(["time", "-f", "%M", PROGRAM, *map(str, words)], capture_output=True, text=True, check=True)
    return int(done.stderr.split()[-1]) / 1024


def run_within(limit_mb, *words):
    """Runs the program, and checks that its peak memory stays below the limit."""
    peak_mb = peak_memory_mb(*words)
    assert SANITIZED or peak_mb < limit_mb


def assert_same_table(path, expected, tolerance, skip=()):
    """Numbers may differ by `tolerance` times the largest in their column. All other cells must be equal."""
    ours, theirs = table(path), table(expected)
    assert len(ours) == len(theirs) > 0
    for name in set(theirs[0]) - set(skip):
        try:
            wanted = numbers(expected, name)
        except ValueError:
            assert column(path, name) == column(expected, name), name
            continue
        scale = np.abs(np.nan_to_num(wanted)).max()
        np.testing.assert_allclose(numbers(path, name), wanted, rtol=0, atol=tolerance * scale, err_msg=name)


def stdout_table(done):
    return list(csv.DictReader(done.stdout.splitlines(), delimiter="\t"))
