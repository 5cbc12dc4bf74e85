"""Steps for MNE-Python's objects. Data go in and come out in volts."""

import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays
from ._arguments import Signal, number, real_array, whole
from ._derivative import optional

if TYPE_CHECKING:
    import mne
else:
    mne = optional("mne")

__all__ = ["CCA", "apply_pca_obs", "fix_stim_artifact"]
_PER_VOLT = 1e6  # the myelo command works in microvolts; doing so here gives bit-identical results


class _DefaultSeconds(float):
    """A default, which its type tells from the same value given by the caller."""


class _DefaultWord(str):
    """The same for a word."""


_TMIN, _TMAX = _DefaultSeconds(-0.0015), _DefaultSeconds(0.004)
_MODE: Any = _DefaultWord("pchip")
_MNE_DEFAULTS = {"tmin": 0.0, "tmax": 0.01, "mode": "linear"}


def _warn_of_defaults(**arguments: object) -> None:
    """Warns of those arguments of `fix_stim_artifact` that the caller left out."""
    ours = {name: value for name, value in arguments.items() if isinstance(value, _DefaultSeconds | _DefaultWord)}
    if ours:
        used, theirs = (", ".join(f"{name}={values[name]!r}" for name in ours) for values in (ours, _MNE_DEFAULTS))
        warnings.warn(
            f"fix_stim_artifact uses {used} by default, where MNE-Python's uses {theirs}; "
            f"pass {', '.join(ours)} to choose, which silences this warning",
            stacklevel=3,
        )


def _picked(instance: Any, picks: Any, exclude: Any) -> list[int]:
    """The indices of the channels that `picks` selects, by MNE-Python's rules."""
    sample = mne.EvokedArray(np.zeros((len(instance.ch_names), 1)), instance.info, verbose="error")
    return [
        instance.ch_names.index(name)
        for name in sample.pick("data" if picks is None else picks, exclude=exclude, verbose="error").ch_names
    ]


def _change(raw: Any, picks: Any, work: Callable[[Signal], object], names: dict[str, str]) -> None:
    """Applies `work` to the picked channels of `raw` in place, as float32 microvolts.

    Samples that `work` does not change keep their double precision. `names` maps the argument names of the array
    function to those of the caller, for error messages.
    """
    rows = [raw._data[pick] for pick in _picked(raw, picks, ())]  # apply_function would copy them all, twice
    if np.iscomplexobj(raw._data):
        raise TypeError("raw holds complex values; clean it before apply_hilbert")

    def narrowed(volts: NDArray[np.float64], out: Signal) -> Signal:
        np.multiply(volts, _PER_VOLT, out=out, casting="same_kind")
        return out

    data, before = np.empty((len(rows), raw.n_times), np.float32), np.empty(raw.n_times, np.float32)
    for volts, microvolts in zip(rows, data, strict=True):
        narrowed(volts, microvolts)
    try:
        work(data)
    except ValueError as error:  # the message starts with an argument name of the array function
        first, _, rest = str(error).partition(" ")
        raise ValueError(f"{names.get(first.rstrip(':'), first)} {rest}") from None
    for volts, after in zip(rows, data, strict=True):
        kept = np.flatnonzero(after == narrowed(volts, before))
        exact = volts[kept]
        np.divide(after, _PER_VOLT, out=volts, dtype=float)
        volts[kept] = exact


def _require_raw(raw: object) -> None:
    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(f"raw is a {type(raw).__name__}; give an instance of mne.io.Raw")
    if not raw.preload:
        raise RuntimeError("raw is not in memory; call raw.load_data() first")


def apply_pca_obs(
    raw: "mne.io.BaseRaw",
    picks: Any,
    *,
    qrs_times: ArrayLike,
    n_components: int = 4,
    n_jobs: int | None = None,
    copy: bool = True,
    verbose: bool | str | int | None = None,
    device: str = "cpu",
) -> "mne.io.BaseRaw":
    """Removes the cardiac artifact, and returns the Raw or its copy. Replaces `mne.preprocessing.apply_pca_obs`.

    `qrs_times` are seconds from the first sample; a time outside the data is an error. `n_jobs` is the number of
    threads, by default one per core. No fit extends across a boundary between concatenated recordings. `verbose` is
    ignored, as nothing is logged. Unlike in MNE-Python's function, the data channels include those of the type ref_meg.
    """
    _require_raw(raw)
    if picks is None and "ref_meg" in raw.get_channel_types():
        warnings.warn(
            "with picks=None, apply_pca_obs also cleans the ref_meg channels, where MNE-Python's leaves them out; "
            "name the channels or their types to choose, which silences this warning",
            stacklevel=2,
        )
    times_s = real_array("qrs_times", qrs_times, ("seconds",))
    if not np.all((times_s >= 0) & (times_s * raw.info["sfreq"] < raw.n_times - 0.5)):
        raise ValueError(
            f"qrs_times must lie from 0 to {raw.times[-1]:g} s; subtract raw.first_time, or drop those beyond"
        )
    edges = [
        onset
        for onset, text in zip(raw.annotations.onset, raw.annotations.description, strict=True)
        if text.lower().startswith("edge")
    ]
    joins = np.round((np.array(edges) - raw.first_time) * raw.info["sfreq"]).clip(0, raw.n_times - 1)
    r_peaks, components = np.round(times_s * raw.info["sfreq"]), whole("n_components", n_components)
    threads = None if n_jobs is None or number("n_jobs", n_jobs) < 0 else n_jobs
    result = raw.copy() if copy else raw
    _change(
        result,
        picks,
        lambda data: _arrays.pca_obs(
            data,
            raw.info["sfreq"],
            r_peaks,
            components=components,
            joins=joins,
            copy=False,
            device=device,
            threads=threads,
        ),
        {"data": "raw", "r_peaks": "qrs_times", "components": "n_components"},
    )
    return result


def fix_stim_artifact(
    raw: "mne.io.BaseRaw | None" = None,
    events: ArrayLike | None = None,
    event_id: int | None = None,
    tmin: float = _TMIN,
    tmax: float = _TMAX,
    *,
    baseline: tuple[float, float] | None = None,
    mode: Literal["pchip", "linear"] = _MODE,
    stim_channel: str | None = None,
    picks: Any = None,
    device: str = "cpu",
    inst: "mne.io.BaseRaw | None" = None,
) -> "mne.io.BaseRaw":
    """Interpolates from `tmin` to `tmax` (seconds) around each of the `events`, or only those of `event_id`.

    Like MNE-Python's function of this name, it changes `raw` in place and returns it. `inst` is MNE-Python's name for
    `raw`. Without `events`, they are read from `stim_channel` by `mne.find_events`. `picks` are by default the data
    channels, bad ones too, which leaves out those of the type misc.

    MNE-Python's defaults are tmin=0, tmax=0.01 and mode="linear". Ours differ, so leaving one out gives a warning.
    `tmin` and `tmax` go to the nearest sample, where MNE-Python rounds up. Epochs, Evoked and the modes "window" and
    "constant" are refused. `baseline` serves only the last of these, and is ignored.
    """
    if (raw is None) == (inst is None):
        raise TypeError("raw must be given once, either as raw or as inst")
    raw = inst if raw is None else raw
    if isinstance(raw, mne.BaseEpochs | mne.Evoked):
        raise TypeError(
            f"raw is of the type {type(raw).__name__}; give a Raw, or use mne.preprocessing.fix_stim_artifact"
        )
    assert raw is not None
    _require_raw(raw)
    if mode in ("window", "constant"):
        raise ValueError(f"mode is {mode!r}; give 'pchip' or 'linear', or use mne.preprocessing.fix_stim_artifact")
    _warn_of_defaults(tmin=tmin, tmax=tmax, mode=mode)
    if events is None:
        events = mne.find_events(raw, stim_channel=stim_channel)
    table = real_array("events", events, ("events", "3"))
    if table.shape[1] != 3:
        raise ValueError(f"events has the shape {table.shape}; give events x 3")
    onsets = table[slice(None) if event_id is None else table[:, 2] == event_id, 0] - raw.first_samp
    window_ms = 1000 * number("tmin", tmin), 1000 * number("tmax", tmax)
    _change(
        raw,
        picks,
        lambda data: _arrays.interpolate_stimuli(
            data, raw.info["sfreq"], onsets, window_ms, method=mode, copy=False, device=device
        ),
        {"data": "raw", "onsets": "events", "window_ms": "tmin to tmax", "method": "mode"},
    )
    return raw


class CCA:
    """Finds the spatial filters that make single trials most similar to their average, from `tmin` to `tmax` (seconds).

    This is canonical correlation analysis. After `fit`, `filters_` (per volt) and `patterns_` (volts) are components x
    `ch_names_`, in the order of `correlations_`. `picks` are by default the good data channels. CCA finds a response
    even in noise, so judge a component on epochs that it was not fitted to.
    """

    filters_: NDArray[np.float64]
    patterns_: NDArray[np.float64]
    correlations_: NDArray[np.float64]
    ch_names_: list[str]

    def __init__(
        self,
        n_components: int | None = None,
        *,
        tmin: float | None = None,
        tmax: float | None = None,
        picks: Any = None,
        device: str = "cpu",
    ) -> None:
        self.n_components, self.tmin, self.tmax, self.picks, self.device = n_components, tmin, tmax, picks, device

    def fit(self, epochs: "mne.BaseEpochs") -> "CCA":
        """Fits the filters to the samples from `tmin` to `tmax`, both included."""
        if not isinstance(epochs, mne.BaseEpochs):
            raise TypeError(f"epochs is a {type(epochs).__name__}; give an instance of mne.Epochs")
        half_s = 0.5 / epochs.info["sfreq"]
        tmin, tmax = (
            end if given is None else number(name, given)
            for name, given, end in (("tmin", self.tmin, epochs.tmin), ("tmax", self.tmax, epochs.tmax))
        )
        if not epochs.tmin - half_s < tmin < tmax < epochs.tmax + half_s:
            raise ValueError(
                f"tmin and tmax must ascend from {epochs.tmin:g} to {epochs.tmax:g} s, where the epochs lie"
            )
        rows = _picked(epochs, self.picks, "bads")
        inside = (epochs.times > tmin - half_s) & (epochs.times <= tmax + half_s)
        found = _arrays.cca(_PER_VOLT * epochs.get_data(rows, verbose="error")[..., inside], device=self.device)
        count = len(found.filters) if self.n_components is None else whole("n_components", self.n_components)
        if not 1 <= count <= len(found.filters):
            raise ValueError(f"n_components is {count}, and the data have the rank {len(found.filters)}")
        self.filters_, self.patterns_ = _PER_VOLT * found.filters[:count], found.patterns[:count] / _PER_VOLT
        self.correlations_, self.ch_names_ = found.correlations[:count], [epochs.ch_names[row] for row in rows]
        return self

    def transform(self, instance: "mne.BaseEpochs | mne.Evoked | mne.io.BaseRaw") -> NDArray[np.float64]:
        """Applies the filters to all time points of `instance`. Returns (epochs x) components x times."""
        if not hasattr(self, "filters_"):
            raise RuntimeError("the CCA has no filters yet; call fit first")
        if missing := [name for name in self.ch_names_ if name not in instance.ch_names]:
            raise ValueError(f"instance lacks the channels {missing}; fit the CCA without them")
        return np.asarray(self.filters_ @ instance.get_data([instance.ch_names.index(name) for name in self.ch_names_]))

    def fit_transform(self, epochs: "mne.BaseEpochs") -> NDArray[np.float64]:
        """`fit`, then `transform` of the same epochs."""
        return self.fit(epochs).transform(epochs)
