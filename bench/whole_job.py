"""Times the spinal job as a whole process beside SciPy and MNE-Python, and its main kernels beside plain loops."""

import argparse
import csv
import json
import os
import shlex
import shutil
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

from timing import SPINAL_JOB, Timing, middle, timed, warm

CORES = len(os.sched_getaffinity(0))
HAS_AVX2 = " avx2 " in Path("/proc/cpuinfo").read_text()


def row(job: str, by: str, seconds: float, peak: str, ratio: str) -> None:
    print(f"| {job} | {by} | {seconds:.3g} | {peak} | {ratio} |", flush=True)


def time_jobs(options: argparse.Namespace, header: Path, scratch: Path, rate_hz: int) -> list[str]:
    """Times each program and prints its row. Returns the N13 that each measured, to show that they agree."""
    out = scratch / "out"
    ours = [options.program, "run", options.bids, out, *SPINAL_JOB, "--rate", rate_hz]
    commands: dict[str, list[object]] = {"myelo": ours, "myelo, one thread": [*ours, "--threads", 1]}
    if HAS_AVX2:
        commands["myelo, AVX2"] = ["env", "MYELO_SIMD=AVX2", "OPENBLAS_CORETYPE=Haswell", *ours]
    peers = {f"SciPy {version('scipy')}": "scipy_peer.py", f"MNE-Python {version('mne')}": "mne_peer.py"}
    for name, script in peers.items():
        stem = str(header).removesuffix("_eeg.set")
        commands[name] = [sys.executable, Path(__file__).with_name(script), stem, scratch / "beats.tsv", rate_hz, CORES]
    if options.peer:
        commands["--peer"] = [*shlex.split(options.peer), options.bids, "--rate", rate_hz]
    timings: dict[str, list[Timing]] = {name: [] for name in commands}
    for turn in range(options.rounds):  # alternate the programs, so that all see the same machine load
        for name, words in commands.items():
            if turn > 0 and name.startswith("MNE"):  # it takes minutes
                continue
            warm(options.bids)
            for _ in range(3 if name.startswith("myelo") else 1):
                if out in words:
                    shutil.rmtree(out, ignore_errors=True)
                timings[name].append(timed(*words))
    for name, (seconds, peak_mb, _) in ((name, middle(runs)) for name, runs in timings.items()):
        ratio = seconds / middle(timings["myelo"]).seconds
        row(f"spinal chain, {rate_hz // 1000} kHz", name, seconds, f"{peak_mb:.0f}", f"{ratio:.3g} × myelo")
    with open(out / "potentials.tsv") as file:
        rows = csv.DictReader(file, delimiter="\t")
        found = {
            "myelo": next([float(r["latency_ms"]), float(r["amplitude"])] for r in rows if r["source"] == "ventral")
        }
    found |= {name: json.loads(timings[name][0].output)["ventral"] for name in peers}
    return [f"N13 from {rate_hz} Hz, {name}: {uv:.3f} µV at {ms:g} ms" for name, (ms, uv) in found.items()]


def time_recipe(options: argparse.Namespace, scratch: Path) -> None:
    words = ["--recipe=spinal-sep", "--condition=median", "--device=cpu"]
    words.append("--set=analyses.late_cervical=none")  # it needs two participants
    runs = [timed(options.program, "run", options.bids, scratch / str(turn), *words) for turn in range(options.rounds)]
    row("all five chains", "myelo", middle(runs).seconds, f"{middle(runs).peak_mb:.0f}", "")


def time_kernels(program: Path) -> list[str]:
    """Prints a row for each kernel. Returns sentences that give the machine's measured memory and arithmetic speed."""
    settings: dict[str, list[object]] = {"myelo": [CORES], "myelo, one thread": [1]}
    if HAS_AVX2:
        settings["myelo, AVX2"] = [CORES, "AVX2"]
    notes = []
    for name, words in settings.items():
        limits, *kernels = (line.split("\t") for line in timed(program, *words).output.splitlines())
        read, update, flops = (float(value) / 1e9 for value in limits[1:])
        notes.append(f"Plain loops as for {name}: read {read:.1f} GB/s, update {update:.1f} GB/s, {flops:.0f} GFLOP/s")
        for kernel, seconds, floor_s, bound in kernels if name == "myelo" else []:
            row(kernel, name, float(seconds), "", f"{float(seconds) / float(floor_s):.2f} × the {bound} limit")
    return notes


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
            print("Simulated data: one run of 394 s at 10 kHz.\n")
            options.bids = scratch / "bids"
            size = ["--participants=1", "--task=median", "--rate=10000", "--trials=1000"]
            timed(options.program, "simulate", options.bids, *size)
        headers = sorted(options.bids.glob("sub-*/eeg/*task-median*_eeg.set"))
        if len(headers) != 1:
            raise SystemExit(f"{options.bids}: has {len(headers)} runs of the task median; the peers take exactly one")
        (scratch / "beats.tsv").write_text(timed(options.program, "beats", headers[0]).output)
        print("| job | by | seconds | peak MB | ratio |\n|---|---|---|---|---|")
        notes = [line for rate_hz in (10_000, 1000) for line in time_jobs(options, headers[0], scratch, rate_hz)]
        time_recipe(options, scratch)
        print("", *notes, *time_kernels(options.program.with_name("bench_kernels")), sep="\n")


if __name__ == "__main__":
    main()
