"""The methods on NumPy arrays.

All of them take any real type and memory order, compute in float32 with sums in double precision, release the GIL and
obey Ctrl-C. `device` is "cpu", "cuda", "cuda:N", or "auto" for a GPU if there is one; `threads` is by default every
core. With `copy=False`, a float32 array in C order is changed in place. A wrong argument raises a ValueError or a
TypeError that names it.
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
    """Bridges the stimulus artifact in `data` (channels x samples, or samples).

    `onsets` are samples, from 0. The two samples at `window_ms` from each stay, and those between them are replaced.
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

    An edge of `band_hz` that is None or 0 is absent. "butterworth" is SciPy's `sosfiltfilt` of `butter(order, ...)`,
    "notch" the same with a stop band, and "fir" MNE-Python's default filter.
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
    """The samples of the R-peaks in one ECG channel of either polarity; none if it shows no heartbeat."""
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
    """Removes the heartbeat from each channel of `data` (channels x samples, or samples).

    The mean beat and its leading `components` are fitted around each of the `r_peaks`, which are samples. No fit crosses
    one of the `joins`, the first samples after breaks in time. With `method="obs-published"`, the fits are those of
    Nierula et al., which meet in steps, and a beat too near an end or a join stays. Each shape takes about one beat's
    worth of a response with it, so "obs" fits one for every 12 beats at most, and both warn if beats are few.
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
    """As many components as the data's rank, the best first. `filters @ epochs` gives their single trials."""

    filters: NDArray[np.float64]
    """components x channels; each gives unit variance."""
    patterns: NDArray[np.float64]
    """components x channels, in the data's unit; the largest entry of each is positive."""
    correlations: NDArray[np.float64]


def cca(epochs: ArrayLike, *, device: str = "cpu", threads: int | None = None) -> CcaResult:
    """The spatial filters through which `epochs` (trials x channels x samples) most resemble their average.

    It finds such a filter even in noise, so judge a component on trials that it was not fitted to.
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
    """For each number of `trials` (ascending), how often so many of the single-trial `amplitudes` differ from 0.

    They are drawn with replacement `repetitions` times, and put to a two-sided t-test at `alpha`.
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
