"""Helpers that measure the run time and peak memory of whole processes."""

import subprocess
import time
from pathlib import Path
from typing import NamedTuple

SPINAL_JOB = ["--recipe=spinal-sep", "--chain=esg", "--condition=median", "--device=cpu"]


class Timing(NamedTuple):
    seconds: float
    peak_mb: float
    output: str


def timed(*words: object) -> Timing:
    """Runs a command. Peak memory comes from GNU time, as a direct child of Python would inherit Python's peak."""
    start = time.perf_counter()
    done = subprocess.run(["time", "-f", "%M", *map(str, words)], capture_output=True, text=True)
    seconds = time.perf_counter() - start
    if done.returncode != 0:
        raise SystemExit(done.stderr)
    return Timing(seconds, int(done.stderr.split()[-1]) * 1024 / 1e6, done.stdout)


def middle(timings: list[Timing]) -> Timing:
    return sorted(timings)[len(timings) // 2]


def warm(root: Path) -> None:
    """Brings the signal files into the page cache."""
    for path in root.rglob("*task-median*.fdt"):
        with open(path, "rb") as file:
            while file.read(1 << 22):
                pass
