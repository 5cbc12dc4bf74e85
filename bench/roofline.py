"""Prints the tables of docs/gpu.md: each kernel's work, counted from its code, and a roofline projection.

Nothing here is measured. The job is one run of ds004388's shape at 10 kHz.
"""

from typing import NamedTuple

SAMPLES, STORED, ROWS, PATCH = 3_936_511, 114, 39, 18
TRIALS, EPOCH, BEATS, BEAT = 500, 9000, 400, 9800
VALUES = ROWS * SAMPLES
WINDOWED = ROWS * BEATS * BEAT


class Work(NamedTuple):
    name: str
    bytes: float
    fp32: float = 0
    fp64: float = 0


class Card(NamedTuple):
    name: str
    bytes_per_s: float
    fp32_per_s: float
    fp64_per_s: float
    link_bytes_per_s: float


# Double-precision operations per sample in one pass of the IIR filter. Four sections take 36 operations, and each
# sample is filtered three times: once in reduce_tiles and twice in replay_tiles. For every 32 samples, the scans add 9
# (reduce) plus 14 (replay) matrix-vector products of 80 operations.
IIR_FP64 = 3 * 36 + 23 * 80 / 32
KERNELS = [
    Work("decode_interleaved", 8 * (ROWS + 1) * SAMPLES, fp64=2 * (ROWS + 1) * SAMPLES),
    Work("bridge_gaps", 4 * ROWS * TRIALS * 60, fp64=ROWS * TRIALS * (6 * 60 + 32 * 40)),
    Work("moments (3 passes)", 3 * 4 * VALUES, fp64=3 * 4 * VALUES),
    Work("polyphase (drift)", 8 * VALUES / 200, fp32=2 * 608 * VALUES / 200),
    Work("detrend", 8 * VALUES, fp32=5 * VALUES),
    Work("gather", 4.4 * WINDOWED, fp32=2 * WINDOWED, fp64=WINDOWED),
    Work(
        "weighted_sums",
        4 * (1.6 * WINDOWED + ROWS * TRIALS * EPOCH),
        fp32=18 * (1.6 * WINDOWED + ROWS * TRIALS * EPOCH),
    ),
    Work("projections", 4 * 2 * WINDOWED, fp32=10 * 2 * WINDOWED),
    Work("scatter_fits", 8 * WINDOWED, fp32=11 * WINDOWED),
    Work("reduce_tiles, replay_tiles (2 passes)", 2 * 12 * VALUES, fp64=2 * IIR_FP64 * VALUES),
    Work("mark_excursions", 4 * VALUES, fp32=VALUES),
    Work(
        "cuBLAS (OBS bases, CCA, component)",
        4 * PATCH * SAMPLES + 100 * ROWS * 9 * BEAT,
        2 * PATCH * SAMPLES,
        6e8 + 1.5e7 * ROWS,
    ),
]
CARDS = [
    Card("T4", 320e9, 8.1e12, 0.25e12, 16e9),
    Card("RTX 4090", 1008e9, 82.6e12, 1.29e12, 32e9),
    Card("A100", 1555e9, 19.5e12, 9.7e12, 32e9),
]


def floor_ms(work: Work, card: Card) -> float:
    return 1e3 * max(work.bytes / card.bytes_per_s, work.fp32 / card.fp32_per_s, work.fp64 / card.fp64_per_s)


def main() -> None:
    def row(*cells: str) -> None:
        print("| " + " | ".join(cells) + " |")

    row("kernel", "GB", "FP32 GFLOP", "FP64 GFLOP", *(f"{card.name}, ms" for card in CARDS))
    row(*["---"] * 7)
    for work in KERNELS:
        amounts = (f"{amount / 1e9:.2f}" for amount in (work.bytes, work.fp32, work.fp64))
        row(work.name, *amounts, *(f"{floor_ms(work, card):.1f}" for card in CARDS))
    row("**all kernels**", "", "", "", *(f"{sum(floor_ms(work, card) for work in KERNELS):.0f}" for card in CARDS))
    file_bytes = 4 * STORED * SAMPLES
    row(
        "**upload over PCIe**",
        f"{file_bytes / 1e9:.2f}",
        "",
        "",
        *(f"{1e3 * file_bytes / card.link_bytes_per_s:.0f}" for card in CARDS),
    )


if __name__ == "__main__":
    main()
