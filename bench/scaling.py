"""How time grows with length and participants within one memory budget, on simulated data."""

import sys
import tempfile
from pathlib import Path

from timing import middle, timed, warm

BUDGET = "400M"


def main(program: str) -> None:
    base_s = 0.0
    # The base is already too large for the budget, so all three stream through a scratch file.
    for name, participants, runs in [
        ("base", 1, 1),
        ("ten times the length", 1, 10),
        ("ten times the participants", 10, 1),
    ]:
        with tempfile.TemporaryDirectory() as folder:
            root = Path(folder) / "bids"
            timed(
                program,
                "simulate",
                root,
                "--task",
                "median",
                "--rate",
                10_000,
                "--trials",
                540,
                "--participants",
                participants,
                "--runs",
                runs,
            )
            warm(root)
            jobs = [
                [program, "run", root, root.with_name(str(turn)), "--memory", BUDGET, "--device", "cpu"]
                for turn in range(3)
            ]
            seconds, peak_mb, _ = middle([timed(*job) for job in jobs])
            base_s = base_s or seconds
            rerun_s = timed(*jobs[0]).seconds
            print(
                f"{name:27} {seconds:6.2f} s ({seconds / base_s:4.1f} times) {peak_mb:4.0f} MB; rerun {rerun_s:.2f} s",
                flush=True,
            )


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "build/bin/myelo")
