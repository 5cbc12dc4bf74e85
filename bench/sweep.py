"""Times sweeps of the spinal job beside separate runs with the same settings, as whole processes."""

import argparse
import itertools
import tempfile
from pathlib import Path

from timing import SPINAL_JOB, timed, warm

BANDS = ["[30,400]", "[20,300]", "[50,450]", "[10,200]"]
GRIDS = [
    {"cardiac.components": ["2", "3", "4", "6"], "bandpass.band_hz": BANDS},
    {
        "cardiac.components": ["2", "3", "4", "6"],
        "bandpass.band_hz": BANDS,
        "reject.threshold_uv": ["60", "80", "100", "150"],
    },
    {"cardiac.components": ["2", "3", "4", "6"], "bandpass.band_hz": BANDS, "bandpass.order": ["1", "2", "3", "4"]},
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bids", type=Path, help="a study for spinal-sep")
    parser.add_argument("--program", type=Path, default=Path("build/bin/myelo"))
    parser.add_argument("--rate", default="native")
    parser.add_argument("--every", type=int, default=1, help="time only every so many separate runs, and scale up")
    options = parser.parse_args()
    job = [*SPINAL_JOB, "--rate", options.rate]
    for grid in GRIDS:
        with tempfile.TemporaryDirectory() as folder:
            warm(options.bids)
            varied = [f"--vary={key}=[{','.join(values)}]" for key, values in grid.items()]
            sweep = timed(options.program, "sweep", options.bids, Path(folder) / "sweep", *job, *varied)
            variants = list(itertools.product(*grid.values()))
            runs = [
                timed(
                    options.program,
                    "run",
                    options.bids,
                    Path(folder) / str(i),
                    *job,
                    *map("--set={}={}".format, grid, values),
                ).seconds
                for i, values in enumerate(variants[:: options.every])
            ]
        separate_s = sum(runs) / len(runs) * len(variants)
        print(
            f"{len(variants)} variants of {', '.join(grid)}: sweep {sweep.seconds:.1f} s and {sweep.peak_mb:.0f} MB; "
            f"separate runs {separate_s:.1f} s (from {len(runs)}); ratio {separate_s / sweep.seconds:.1f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
