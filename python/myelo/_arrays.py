"""The signal-processing methods, for NumPy arrays.

All of them accept any real dtype and memory order, compute in float32 with sums in double precision, release the GIL
and can be interrupted by Ctrl-C. `device` is "cpu", "cuda", "cuda:N", or "auto" for a GPU if there is one. By default,
`threads` is the number of cores. With `copy=False`, a float32 array in C order is changed in place. A wrong argument
raises a ValueError or a TypeError that names it.
"""

import warnings
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arguments import Signal, engine, number, pair, positions, real_array, single, whole, writable_signal


def interpolate_stimuli(
    data: ArrayLike,
    rate_hz: float,
    onsets: ArrayLike,
    window_ms: Sequence[float] = (-1.5, 4),
    *,
    method: Literal["pchip", "linear"] = "pchip",
    copy: bool = True,
    device: str = "cpu",
    threads: int | None = None,
) -> Signal:
    """Interpolates across the stimulus artifacts in `data` (channels x samples, or samples).

    `onsets` are sample numbers, from 0. `window_ms` gives two times relative to each onset. The samples at those times
    are kept, and the samples between them are replaced.
    """
    signal = writable_signal(data, copy)
    engine(device, threads).interpolate_stimuli(
        np.atleast_2d(signal),
        number("rate_hz", rate_hz),
        positions("onsets", onsets),
        *pair("window_ms", window_ms),
        str(method),
    )
    return signal


def resample(
    data: ArrayLike, rate_hz: float, to_hz: float, *, device: str = "cpu", threads: int | None = None
) -> Signal:
    """Resamples `data` (channels x samples, or samples) by a rational ratio, with EEGLAB's anti-aliasing filter."""
    signal = single(real_array("data", data, ("channels", "samples"), 1))
    rates_hz = number("rate_hz", rate_hz), number("to_hz", to_hz)
    out = np.empty((*signal.shape[:-1], _core.resampled_length(signal.shape[-1], *rates_hz)), np.float32)
    engine(device, threads).resample(np.atleast_2d(signal), *rates_hz, np.atleast_2d(out))
    return out


def filter_zero_phase(
    data: ArrayLike,
    rate_hz: float,
    band_hz: Sequence[float | None],
    *,
    order: int = 2,
    method: Literal["butterworth", "notch", "fir"] = "butterworth",
    copy: bool = True,
    device: str = "cpu",
    threads: int | None = None,
) -> Signal:
    """Filters `data` (channels x samples, or samples) without shifting it in time.

    `band_hz` is (low, high). Give None or 0 as the low edge for a low-pass, or as the high edge for a high-pass.
    "butterworth" is SciPy's `sosfiltfilt` of `butter(order, ...)`, "notch" is the band-stop version of that filter, and
    "fir" is MNE-Python's default filter.
    """
    signal = writable_signal(data, copy)
    engine(device, threads).filter(
        np.atleast_2d(signal),
        number("rate_hz", rate_hz),
        *pair("band_hz", band_hz, 0),
        whole("order", order),
        str(method),
    )
    return signal


def find_r_peaks(
    ecg: ArrayLike, rate_hz: float, *, device: str = "cpu", threads: int | None = None
) -> NDArray[np.int64]:
    """The sample numbers of the R-peaks in one ECG channel of either polarity; empty if it shows no heartbeat."""
    signal = single(real_array("ecg", ecg, ("samples",)))
    return np.array(engine(device, threads).find_r_peaks(signal, number("rate_hz", rate_hz)), np.int64)


def pca_obs(
    data: ArrayLike,
    rate_hz: float,
    r_peaks: ArrayLike,
    *,
    components: int = 4,
    joins: ArrayLike = (),
    method: Literal["obs", "obs-published"] = "obs",
    copy: bool = True,
    device: str = "cpu",
    threads: int | None = None,
) -> Signal:
    """Removes the cardiac artifact from each channel of `data` (channels x samples, or samples) by PCA-OBS.

    The mean beat and its first `components` principal components are fitted around each of the `r_peaks` (sample
    numbers) and subtracted. `joins` are the first samples after breaks in the recording, and no fit extends across one.

    `method="obs-published"` is the variant of Nierula et al. It leaves steps where the fits of neighbouring beats meet,
    and skips beats that are too close to a break or to an end of the data.

    With n beats, each fitted waveform also removes about 1/n of an evoked response. So "obs" fits at most one waveform
    for every 12 beats, and both methods warn if there are few beats.
    """
    signal, breaks = writable_signal(data, copy), positions("joins", joins)
    beats, shapes = positions("r_peaks", r_peaks), 1 + whole("components", components)
    left = engine(device, threads).remove_heartbeat(
        np.atleast_2d(signal),
        number("rate_hz", rate_hz),
        beats,
        shapes - 1,
        breaks,
        method,
    )
    fitted = min(shapes, max(1, len(beats) // 12)) if method == "obs" else shapes
    if fitted < shapes:
        warnings.warn(f"{len(beats)} beats allow only {fitted - 1} of the components", stacklevel=2)
    if 10 * fitted > len(beats):
        warnings.warn(
            f"a fit to {len(beats)} beats removes about {fitted / len(beats):.0%} of a response", stacklevel=2
        )
    if left > 2 * (len(breaks) + 1):
        warnings.warn(
            f"{left} of r_peaks lie too near an end or each other for a fit, and stay in the data", stacklevel=2
        )
    return signal


class CcaResult(NamedTuple):
    """The components of a CCA, sorted by descending correlation.

    There are as many as the rank of the data. `filters @ epochs` gives the single trials of the components.
    """

    filters: NDArray[np.float64]
    """components x channels; each filter gives a component of unit variance."""
    patterns: NDArray[np.float64]
    """components x channels, in the data's unit; the largest entry of each is positive."""
    correlations: NDArray[np.float64]


def cca(epochs: ArrayLike, *, device: str = "cpu", threads: int | None = None) -> CcaResult:
    """Finds the spatial filters that make `epochs` (trials x channels x samples) most similar to their average.

    This is canonical correlation analysis (CCA). It finds such filters even in pure noise, so judge a component on
    trials that it was not fitted to.
    """
    array = real_array("epochs", epochs, ("trials", "channels", "samples"))
    trials, channels, samples = array.shape
    by_channel = single(array.transpose(1, 0, 2)).reshape(channels, trials * samples)
    filters, patterns, correlations = engine(device, threads).cca(by_channel, trials)
    return CcaResult(np.reshape(filters, (-1, channels)), np.reshape(patterns, (-1, channels)), np.array(correlations))


def power(
    amplitudes: ArrayLike,
    trials: ArrayLike,
    *,
    repetitions: int = 1000,
    alpha: float = 0.05,
    seed: int = 0,
    device: str = "cpu",
    threads: int | None = None,
) -> NDArray[np.float64]:
    """Estimates the statistical power to detect a response, for each count in `trials` (ascending).

    That many single-trial `amplitudes` are drawn with replacement, `repetitions` times. The result is the fraction of
    repetitions in which a two-sided t-test against 0 is significant at `alpha`.
    """
    values = np.require(real_array("amplitudes", amplitudes, ("one number each",)), np.float64, ["C", "A"])
    return np.array(
        engine(device, threads).power(
            values,
            positions("trials", trials),
            whole("repetitions", repetitions),
            number("alpha", alpha),
            whole("seed", seed, 2**63),
        )
    )
