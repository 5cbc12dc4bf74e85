"""Plants each fault of tests/faults.toml in a copy of the project, and reports the test that catches it."""

import re
import subprocess
import sys
from pathlib import Path
from typing import Any

import tomllib


def failure(*words: str) -> str | None:
    """The name of the first test that fails."""
    done = subprocess.run(words, capture_output=True, text=True)
    named = re.search(r"^(?:\[  FAILED  \]|FAILED|ERROR) (\S+)|^\s+\d+ - (\S+) \(", done.stdout, re.M)
    if done.returncode != 0 and named is None:
        raise SystemExit(f"{words[0]} could not run:\n{done.stdout}{done.stderr}")
    return None if done.returncode == 0 or named is None else named[1] or named[2]


def first_failure(*rounds: list[str]) -> str | None:
    """Builds, and runs ctest and then pytest with each list of arguments."""
    if subprocess.run(["cmake", "--build", "build"], stdout=subprocess.DEVNULL).returncode != 0:
        raise SystemExit("The copy does not compile, which catches nothing; mend the fault's text.")
    found = failure("ctest", "--test-dir", "build", "--parallel", "2", "--stop-on-failure", "--output-on-failure")
    for arguments in rounds:
        found = found or failure("pytest", "-qx", "--numprocesses", "auto", "--dist", "loadfile", *arguments)
    return found


def modules(*faults: dict[str, Any]) -> list[str]:
    return sorted({f"tests/parity/test_{name}.py" for fault in faults for name in fault.get("tests", [])})


def main(*wanted: str) -> int:
    faults = tomllib.loads(Path("tests/faults.toml").read_text())
    faults = {name: fault for name, fault in faults.items() if not wanted or any(word in name for word in wanted)}
    # test_layout checks that the faults still fit the source, so it would catch every one.
    everything = ["--ignore", "tests/parity/test_layout.py"]
    if broken := first_failure(everything):
        raise SystemExit(f"{broken} fails without any fault.")
    caught = 0
    for name, fault in faults.items():
        path = Path(fault["file"])
        source = path.read_text()
        path.write_text(source.replace(fault["right"], fault["wrong"]))
        try:
            test = first_failure(*filter(None, [modules(fault), everything]))
        finally:
            path.write_text(source)
        caught += test is not None
        print(f"{name}: {test or 'SURVIVES'}", flush=True)
    print(f"{caught} of {len(faults)} faults were caught.")
    return 0 if caught == len(faults) > 0 else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
