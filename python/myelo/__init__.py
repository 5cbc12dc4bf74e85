"""Fast reprocessing of spinal-cord and scalp electrophysiology.

The functions here work on NumPy arrays. `myelo.mne` has steps for MNE-Python's objects, `run` processes a whole
study, and `read` opens its results.
"""

import importlib
from types import ModuleType

from . import _core
from ._arrays import CcaResult, cca, filter_zero_phase, find_r_peaks, interpolate_stimuli, pca_obs, power, resample
from ._derivative import Derivative, read
from ._run import ProcessingError, run

__version__ = _core.version()
__all__ = [
    "CcaResult",
    "Derivative",
    "ProcessingError",
    "cca",
    "filter_zero_phase",
    "find_r_peaks",
    "interpolate_stimuli",
    "pca_obs",
    "power",
    "read",
    "resample",
    "run",
]


def __getattr__(name: str) -> ModuleType:
    if name == "mne":  # on first use, as MNE-Python is optional and slow to import
        return importlib.import_module(".mne", __name__)
    raise AttributeError(f"module 'myelo' has no attribute '{name}'")
