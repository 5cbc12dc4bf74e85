"""Small scalp recordings, for the tests that compare a step with MNE-Python."""

import h5py
import mne
from writers import eeglab, stem_in

mne.set_log_level("error")
NAMES = "Fp1 Fp2 F7 F3 Fz F4 F8 FC5 FC1 FC2 FC6 T7 C3 Cz C4 T8 CP1 CP2 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905


def write_recording(tmp_path, data, rate, names=None, step_s=2):
    """Writes `data` with an event every `step_s` seconds, and returns the dataset's folder and one for the results."""
    events = [(sample, "go") for sample in range(6 * rate, data.shape[1] - 3 * rate, step_s * rate)]
    eeglab(stem_in(tmp_path / "in"), data, rate, events, names)
    return tmp_path / "in", tmp_path / "out"


def quality(out, condition="go"):
    """The arrays that the results file keeps about the cleaning, such as ICA's filters."""
    with h5py.File(next(out.rglob("*_results.h5"))) as file:
        return {name: array[:] for name, array in file["eeg"][condition]["quality"].items()}


def raw_of(data, rate, names):
    return mne.io.RawArray(data * 1e-6, mne.create_info(names, rate, ["ecg" if n == "ECG" else "eeg" for n in names]))
