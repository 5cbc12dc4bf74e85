"""Times single methods beside MNE-Python or NumPy, on the same simulated data and cores."""

import argparse
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median

import mne
import numpy as np
from numpy.typing import NDArray
from scipy import linalg, signal, sparse, stats
from threadpoolctl import threadpool_limits

Array = NDArray[np.float64]


def ours(program: Path, method: str, data: Array, *sizes: int) -> tuple[float, Array]:
    """Runs myelo's benchmark program three times. Returns the median time in seconds, and the result."""
    with tempfile.NamedTemporaryFile() as file:
        data.tofile(file.name)
        words = [str(word) for word in (program, method, file.name, len(data), *sizes)]
        outputs = [np.array(subprocess.check_output(words).split(), float) for _ in range(3)]
    return median(float(output[0]) for output in outputs), outputs[0][1:]


def clocked(work: Callable[[], Array]) -> tuple[float, Array]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def amari(product: Array) -> float:
    """The Amari index of the product of the unmixing and mixing matrices. It is 0 for a perfect separation."""
    sizes = np.abs(product)
    misses = [(sizes.sum(axis) / sizes.max(axis) - 1).sum() for axis in (0, 1)]
    return float(sum(misses) / (2 * len(sizes) * (len(sizes) - 1)))


def compare_ica(program: Path) -> None:
    rng = np.random.default_rng(0)
    samples = 100_000
    sources = np.r_[rng.laplace(size=(56, samples)) / 2**0.5, rng.uniform(-1, 1, (8, samples)) * 3**0.5]
    mixing = rng.normal(size=(64, 64))
    data = mixing @ (sources - sources.mean(1, keepdims=True))

    def peer() -> Array:
        values, vectors = np.linalg.eigh(np.cov(data))
        whitener = (vectors / np.sqrt(values)).T
        return np.asarray(
            mne.preprocessing.infomax((whitener @ data).T.copy(), extended=True, verbose=False) @ whitener
        )

    seconds, filters = ours(program, "ica", data)
    peer_seconds, peer_filters = clocked(peer)
    print(
        f"ICA, 64 channels x {samples} samples: myelo {seconds:.2f} s, MNE {peer_seconds:.1f} s, ratio {peer_seconds / seconds:.1f}"
    )
    print(f"  Amari index: myelo {amari(filters.reshape(64, 64) @ mixing):.5f}, MNE {amari(peer_filters @ mixing):.5f}")


def compare_clusters(program: Path) -> None:
    rng = np.random.default_rng(0)
    data = signal.lfilter([1], [1, -0.8], rng.normal(size=(36, 13, 600)) + rng.normal(size=(36, 1, 600)))
    by_time = data.transpose(0, 2, 1).copy()
    line = sparse.coo_array(np.eye(13, k=1) + np.eye(13, k=-1))

    def peer(jobs: int) -> Array:
        t, clusters, _, _ = mne.stats.spatio_temporal_cluster_1samp_test(
            by_time, n_permutations=1000, adjacency=line, n_jobs=jobs, verbose=False
        )
        return np.array([t[cluster].sum() for cluster in clusters])

    seconds, masses = ours(program, "clusters", data.reshape(36, -1), 13)
    turns = [clocked(partial(peer, jobs)) for jobs in [1, len(os.sched_getaffinity(0))] * 2]
    peer_seconds, peer_masses = min(turns, key=lambda turn: turn[0])
    print(
        f"Cluster test, 36 x 13 x 600, 1,000 flips: myelo {seconds:.3f} s, MNE at its best {peer_seconds:.2f} s, ratio {peer_seconds / seconds:.0f}"
    )
    print(f"  {len(masses)} masses, which differ by at most {np.abs(np.sort(masses) - np.sort(peer_masses)).max():.1e}")


def compare_power(program: Path) -> None:
    rng = np.random.default_rng(0)
    data = rng.normal(rng.normal(0.12, 0.05, (36, 1)), 1, (36, 2000))
    counts, sizes = np.r_[5:1000:10, 1000], [5, 10, 15, 20, 25, 30, 35, 36]

    def significant(means: Array, mean_squares: Array, n: int | NDArray[np.int_]) -> Array:
        return np.asarray((means**2 * (n - 1) > stats.t.isf(0.025, n - 1) ** 2 * (mean_squares - means**2)).mean(0))

    def with_groups(means: Array, mean_squares: Array) -> Array:
        """The power of single participants, then of groups. Both inputs are repetitions x participants x counts."""
        drawn = [means[np.arange(1000)[:, None], rng.integers(36, size=(1000, size))] for size in sizes]
        groups = [significant(x.mean(1), (x**2).mean(1), x.shape[1]) for x in drawn]
        return np.asarray(np.r_[significant(means, mean_squares, counts), groups])

    def as_in_the_paper() -> Array:
        """Draws anew for each trial count. All participants, and the single and group tests, share those draws."""
        by_trial = np.ascontiguousarray(data.T)
        moments = np.empty((2, 1000, 36, len(counts)))
        for k, count in enumerate(counts):
            for part in np.split(np.arange(1000), 40):  # keeps the draws in the cache
                x = by_trial[rng.integers(2000, size=(len(part), count))]
                moments[:, part, :, k] = np.array([x.mean(1), np.einsum("rtp,rtp->rp", x, x) / count]).swapaxes(0, 1)
        return with_groups(*moments)

    def by_running_sums() -> Array:
        picks = rng.integers(2000, size=(1000, 1000))
        moments = [
            [np.add.reduceat(x[picks], np.r_[0, counts[:-1]], 1).cumsum(1) / counts for x in values]
            for values in (data, data**2)
        ]
        return with_groups(*np.swapaxes(moments, 1, 2))

    seconds, shares = ours(program, "power", data)
    print(f"Power, the paper's grid for 36 participants of 2,000 trials: myelo {seconds:.3f} s")
    for name, peer in [
        ("drawing for each count, as the paper does", as_in_the_paper),
        ("with our running sums", by_running_sums),
    ]:
        peer_seconds, expected = min((clocked(peer) for _ in range(2)), key=lambda run: run[0])
        difference = np.abs(shares - expected.ravel()).mean()
        print(
            f"  NumPy {name}: {peer_seconds:.2f} s, ratio {peer_seconds / seconds:.0f}, mean difference {difference:.3f}"
        )


def compare_refits(program: Path) -> None:
    rng = np.random.default_rng(0)
    data = rng.normal(size=(17, 2000, 10)) + 0.035 * rng.normal(size=(17, 1, 1)) * np.hanning(10)
    epochs = np.ascontiguousarray(data.transpose(1, 2, 0))

    def peer() -> Array:
        """The fastest SciPy version that we found: it uses covariances, and computes only the leading eigenvector."""
        t = []
        for _ in range(2000):
            order = rng.permutation(2000)
            trained = epochs[order[rng.integers(1000, size=1000)]]
            average, x = trained.mean(0), trained.reshape(-1, 17)
            level = average.mean(0)
            total = x.T @ x - len(x) * np.outer(level, level)
            weights = linalg.eigh((average - level).T @ (average - level), total, subset_by_index=[16, 16])[1][:, 0]
            scores = epochs[order[1000 + rng.integers(1000, size=1000)], np.abs(average @ weights).argmax()] @ weights
            t.append(scores.mean() / scores.std(ddof=1) * 1000**0.5)
        return np.array([np.mean(np.abs(t) > stats.t.isf(0.025, 999))])

    seconds, share = ours(program, "refits", data.reshape(17, -1), 10)
    peer_seconds, expected = min((clocked(peer) for _ in range(2)), key=lambda run: run[0])
    print(
        f"2,000 refits, 17 channels x 10 samples, 1,000 of 2,000 trials: myelo {seconds:.3f} s, SciPy {peer_seconds:.2f} s, ratio {peer_seconds / seconds:.0f}"
    )
    print(f"  significant: myelo {share[0]:.2f}, SciPy {expected[0]:.2f}")


def compare_links(program: Path) -> None:
    rng = np.random.default_rng(0)
    data = signal.lfilter([1], [1, -0.5], rng.normal(size=(32, 512)))

    def peer() -> Array:
        past = np.concatenate([data[:, 8 - k : -k] for k in range(1, 9)])
        levers = np.linalg.solve(past @ past.T, past)
        weights = data[:, 8:] @ levers.T
        errors = (data[:, 8:] - weights @ past) * np.sqrt(504 / (504 - 256))
        parts = np.einsum("ts,kds->sktd", errors, levers.reshape(8, 32, -1)).reshape(504, -1)
        turns = np.exp(-2j * np.pi * np.outer(np.arange(1, 61) / 512, np.arange(1, 9)))
        a = np.eye(32) - np.tensordot(turns, weights.reshape(32, 8, 32), (1, 1))
        h = np.linalg.inv(a)

        def batch(signs: Array) -> Array:
            change = (turns @ (signs @ parts).reshape(-1, 8, 1024)).reshape(-1, 60, 32, 32)
            return np.array(
                [(np.abs(change) >= np.abs(a)).sum(0), (np.abs(np.linalg.inv(a - change) - h) >= np.abs(h)).sum(0)]
            )

        # One batch a core is faster than threads inside these small inversions.
        with threadpool_limits(1), ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
            return np.asarray((1 + sum(pool.map(batch, rng.choice([-1.0, 1.0], (50, 20, 504))))) / 1001).ravel()

    seconds, p = ours(program, "links", data)
    peer_seconds, expected = min((clocked(peer) for _ in range(2)), key=lambda run: run[0])
    print(
        f"1,000 surrogates, 32 channels, order 8, 60 frequencies: myelo {seconds:.2f} s, NumPy {peer_seconds:.2f} s, ratio {peer_seconds / seconds:.1f}"
    )
    absent = np.tile(1 - np.eye(32), (2, 60, 1, 1)).ravel() > 0
    levels = [(values[absent].reshape(2, -1) <= 0.05).mean(1).round(3) for values in (p, expected)]
    print(f"  absent links called (GPDC, DC): myelo {levels[0]}, NumPy {levels[1]}")


def compare_slopes(program: Path) -> None:
    rng = np.random.default_rng(0)
    groups = np.repeat(np.arange(38), 1000)
    data = rng.normal(size=(5001, len(groups))) + 0.3 * rng.normal(size=38)[groups]
    script = """suppressMessages(library(lme4)); d <- read.table(commandArgs(TRUE)[1])
      quick <- lmerControl(calc.derivs = FALSE)
      fit <- function(i) coef(summary(lmer(y ~ x + (1 | g), data.frame(g = factor(d[, 1]), y = d[, 2], x = d[, i]), control = quick)))[2, 3]
      invisible(fit(3)); seconds <- system.time(t <- sapply(3:ncol(d), fit))[3]; cat(seconds, t)"""
    with tempfile.NamedTemporaryFile() as file:
        np.savetxt(file.name, np.c_[groups, data[:41].T])
        printed = np.array(subprocess.check_output(["Rscript", "-e", script, file.name]).split(), float)
    seconds, t = ours(program, "slopes", data, 38)
    peer_seconds = printed[0] / 40 * 5000 / len(os.sched_getaffinity(0))
    print(
        f"5,000 mixed models of 38 x 1,000 trials: myelo {seconds:.2f} s, lme4 {peer_seconds:.0f} s (40 fits, scaled up and shared among the cores), ratio {peer_seconds / seconds:.0f}"
    )
    print(f"  largest difference in t: {np.abs(t[:40] - printed[1:]).max():.1g}")


def main() -> None:
    comparisons = {
        "clusters": compare_clusters,
        "ica": compare_ica,
        "power": compare_power,
        "refits": compare_refits,
        "links": compare_links,
        "slopes": compare_slopes,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=comparisons)
    parser.add_argument("--program", type=Path, default=Path("build/bin/bench_methods"))
    options = parser.parse_args()
    print(f"MNE-Python {mne.__version__}, NumPy {np.__version__}")
    for name, compare in comparisons.items():
        if options.only in (None, name):
            compare(options.program)


if __name__ == "__main__":
    main()
