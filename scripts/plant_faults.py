"""Plants each fault of tests/faults.toml in a copy of the project, and reports the test that catches it."""

import re
import subprocess
import sys
from pathlib import Path
from typing import Any

import tomllib

LABELS = {"kernels/cpu/": "cpu", "kernels/cuda/": "cuda-emulated", "host/": "host"}


def failure(*words: str) -> str | None:
    """The name of the first test that fails."""
    done = subprocess.run(words, capture_output=True, text=True)
    if done.returncode == 0:
        return None
    named = re.search(r"^(?:\[  FAILED  \]|FAILED|ERROR) ([^\s,]+)|^\s+\d+ - (\S+) \((?!Skipped)", done.stdout, re.M)
    if named is None:
        raise SystemExit(f"{words[0]} could not run:\n{done.stdout}{done.stderr}")
    return named[1] or named[2]


def module_path(name: str) -> str:
    """The path of test_NAME.py, in whichever folder of tests/ it lies."""
    path = next(Path("tests").rglob(f"test_{name}.py"), None)
    if path is None:
        raise SystemExit(f"tests/faults.toml names the module test_{name}.py, which is not in tests/.")
    return str(path)


def first_failure(*faults: dict[str, Any]) -> str | None:
    """Builds, and runs the tests that should see these faults."""
    if subprocess.run(["cmake", "--build", "build"], stdout=subprocess.DEVNULL).returncode != 0:
        raise SystemExit("The copy does not compile, which catches nothing; mend the fault's text.")
    labels = {label for folder, label in LABELS.items() for fault in faults if fault["file"].startswith(folder)}
    modules = sorted({module_path(name) for fault in faults for name in fault.get("tests", [])})
    found = failure("pytest", "-qx", "--numprocesses=auto", "--dist=loadfile", *modules) if modules else None
    return found or failure("ctest", "--test-dir", "build", "-j2", "--output-on-failure", "-L", "|".join(labels))


def main(*wanted: str) -> int:
    faults = tomllib.loads(Path("tests/faults.toml").read_text())
    faults = {name: fault for name, fault in faults.items() if not wanted or any(word in name for word in wanted)}
    if not faults:
        raise SystemExit(f"No fault's name holds any of {wanted}; see tests/faults.toml.")
    if broken := first_failure(*faults.values()):
        raise SystemExit(f"{broken} fails without any fault.")
    caught = 0
    for name, fault in faults.items():
        path = Path(fault["file"])
        source = path.read_text()
        path.write_text(source.replace(fault["right"], fault["wrong"]))
        try:
            test = first_failure(fault)
        finally:
            path.write_text(source)
        caught += test is not None
        print(f"{name}: {test or 'SURVIVES'}", flush=True)
    print(f"{caught} of {len(faults)} faults were caught.")
    return 0 if caught == len(faults) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
