"""Times the spinal job, as a whole process, beside a tuned SciPy pipeline on the same files."""

import argparse
import csv
import json
import os
import shlex
import sys
import tempfile
from pathlib import Path

from timing import middle, timed, warm


def compare(program: Path, root: Path, scratch: Path, rounds: int, other_peer: str | None) -> None:
    headers = sorted(root.glob("sub-*/eeg/*task-median*_eeg.set"))
    if len(headers) != 1:
        raise SystemExit(f"{root}: has {len(headers)} runs of the task median; the peer takes exactly one")
    (scratch / "beats.tsv").write_text(timed(program, "beats", headers[0]).output)
    peer = [
        sys.executable,
        Path(__file__).with_name("scipy_peer.py"),
        str(headers[0]).removesuffix("_eeg.set"),
        scratch / "beats.tsv",
    ]
    for rate_hz in (10_000, 1000):
        job = [
            "--recipe",
            "spinal-sep",
            "--chain",
            "esg",
            "--condition",
            "median",
            "--device",
            "cpu",
            "--rate",
            rate_hz,
        ]
        ours, theirs, others = [], [], []
        for turn in range(rounds):
            warm(root)
            ours.append(timed(program, "run", root, scratch / f"{rate_hz}-{turn}", *job))
            theirs.append(timed(*peer, rate_hz, len(os.sched_getaffinity(0))))
            if other_peer:
                others.append(timed(*shlex.split(other_peer), root, "--rate", rate_hz))
        print(f"\nAt {rate_hz} Hz, the median of {rounds}:")
        for name, timings in [("myelo", ours), ("SciPy", theirs), ("other peer", others)]:
            if timings:
                seconds, peak_mb, _ = middle(timings)
                print(
                    f"  {name:10} {seconds:6.2f} s {peak_mb:6.0f} MB  {seconds / middle(ours).seconds:5.1f} times myelo's time"
                )
        with open(scratch / f"{rate_hz}-0" / "potentials.tsv") as file:
            rows = {row["source"]: row for row in csv.DictReader(file, delimiter="\t")}
        for source, (latency_ms, amplitude) in json.loads(theirs[0].output).items():
            found = f"{float(rows[source]['amplitude']):.3f} at {rows[source]['latency_ms']} ms"
            print(f"  N13 {source:9} myelo {found}, SciPy {amplitude:.3f} at {latency_ms:g} ms", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bids", nargs="?", type=Path, help="a 10 kHz study with one median run (default: simulate one)")
    parser.add_argument("--program", type=Path, default=Path("build/bin/myelo"))
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--peer", help="a further command to time, which is given BIDS --rate HZ")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        if options.bids is None:
            print("Simulated data: one run of 41 channels and 394 s at 10 kHz.")
            timed(
                options.program,
                "simulate",
                scratch / "bids",
                "--participants",
                1,
                "--task",
                "median",
                "--part",
                "spinal",
                "--rate",
                10_000,
                "--trials",
                1000,
            )
        compare(options.program, options.bids or scratch / "bids", scratch, options.rounds, options.peer)


if __name__ == "__main__":
    main()
