"""Measures how the run time grows with the amount of data, within one memory budget.

The first median-nerve run of a study is repeated by symbolic links, as ten runs and as ten participants.
Usage: scaling.py BIDS BUDGET [PROGRAM]
"""

import sys
import tempfile
from pathlib import Path

from timing import middle, timed, warm


def linked_study(header: Path, root: Path, participants: int, runs: int) -> None:
    stem = header.name.removesuffix("_eeg.set")
    for participant in range(participants):
        folder = root / f"sub-{participant}" / "eeg"
        folder.mkdir(parents=True)
        for run in range(runs):
            for file in header.parent.glob(stem + "_*"):
                name = f"sub-{participant}_task-median_run-{run}{file.name.removeprefix(stem)}"
                (folder / name).symlink_to(file.resolve())


def main(source: str, budget: str, program: str = "build/bin/myelo") -> None:
    header = min(Path(source).glob("sub-*/eeg/*task-median*_eeg.set"))
    warm(Path(source))
    base_s = 0.0
    for name, participants, runs, turns in [
        ("one run", 1, 1, 3),
        ("ten runs", 1, 10, 1),
        ("ten participants", 10, 1, 1),
    ]:
        with tempfile.TemporaryDirectory() as folder:
            root = Path(folder) / "bids"
            linked_study(header, root, participants, runs)
            options = ["--recipe", "spinal-sep", "--chain", "esg", "--memory", budget, "--device", "cpu"]
            jobs = [[program, "run", root, root.with_name(str(turn)), *options] for turn in range(turns)]
            seconds, peak_mb, _ = middle([timed(*job) for job in jobs])
            base_s = base_s or seconds
            print(
                f"{name:17} {seconds:6.2f} s ({seconds / base_s:4.1f} times) {peak_mb:4.0f} MB; rerun {timed(*jobs[0]).seconds:.2f} s",
                flush=True,
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
