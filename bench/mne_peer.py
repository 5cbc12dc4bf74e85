"""The spinal processing job in MNE-Python, as its users would write it, for timing against myelo.

It does less than myelo: it is given the R-peaks and the stimulus window, runs no significance test and no
cross-validation, and writes no files. Usage: mne_peer.py RUN_STEM BEATS_TSV RATE_HZ THREADS
"""

import json
import sys

import mne
import numpy as np
from scipy_peer import CHANNELS, PATCH, Array, bridge, column, measure


def main(stem: str, beats_path: str, rate_hz: int, threads: int) -> dict[str, tuple[float, float]]:
    mne.set_log_level("error")
    raw = mne.io.read_raw_eeglab(stem + "_eeg.set").pick(CHANNELS).load_data()
    raw.set_channel_types(dict.fromkeys(CHANNELS, "eeg"), on_unit_change="ignore")  # MNE-Python skips MISC channels
    native_hz = round(raw.info["sfreq"])
    onsets_s = np.array(column(stem + "_events.tsv", "onset"), float)
    # MNE-Python has no pchip of its own.
    raw.apply_function(bridge, onsets=np.round(onsets_s * native_hz).astype(int), rate_hz=native_hz)
    if rate_hz < native_hz:
        # Crop to a multiple of the decimation factor, or the resampling ratio would need an enormous filter.
        spare = raw.n_times % (native_hz // rate_hz)
        raw.crop(tmax=raw.times[-1 - spare]).resample(rate_hz, method="polyphase", n_jobs=threads)
    beats_s = np.array(column(beats_path, "sample"), float) / native_hz
    mne.preprocessing.apply_pca_obs(raw, CHANNELS, qrs_times=beats_s, n_jobs=threads, copy=False)
    for edges_hz in [(52, 48), (30, 400)]:
        raw.filter(*edges_hz, method="iir", iir_params=dict(order=2, ftype="butter", output="sos"), n_jobs=threads)
    events = np.outer(np.round(onsets_s * rate_hz), [1, 0, 0]).astype(int) + [0, 0, 1]
    epochs = mne.Epochs(raw, events, None, -0.2, 0.7, (-0.11, -0.01), reject={"eeg": 200e-6}, preload=True)
    patch: Array = epochs.get_data(CHANNELS[: len(PATCH) + 1], units="uV").swapaxes(0, 1)
    return measure(list(patch), patch.mean(1), np.ones(len(epochs), bool), np.round(1000 * epochs.times, 6))


if __name__ == "__main__":
    print(json.dumps(main(sys.argv[1], sys.argv[2], int(sys.argv[3]), int(sys.argv[4]))))
