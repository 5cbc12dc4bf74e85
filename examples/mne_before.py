"""The N13 from one run. Usage: python THIS_FILE RECORDING.set"""

import sys

import mne
from mne.preprocessing import apply_pca_obs

raw = mne.io.read_raw(sys.argv[1], preload=True, verbose="error").pick(["SC6", "AC", "ECG"])
raw.set_channel_types({"SC6": "eeg", "AC": "eeg", "ECG": "ecg"}, verbose="error")
events = mne.events_from_annotations(raw, verbose="error")[0]
mne.preprocessing.fix_stim_artifact(raw, events, tmin=-0.002, tmax=0.006)
qrs_times = mne.preprocessing.find_ecg_events(raw, verbose="error")[0][:, 0] / raw.info["sfreq"]

raw = apply_pca_obs(raw, picks=["SC6", "AC"], qrs_times=qrs_times, n_components=4, verbose="error")

raw.notch_filter(50, verbose="error").filter(30, 400, verbose="error").set_eeg_reference(["AC"], verbose="error")
evoked = mne.Epochs(raw, events, tmin=-0.1, tmax=0.1, picks="SC6", verbose="error").average()
_, latency_s, volts = evoked.get_peak(tmin=0.01, tmax=0.018, mode="neg", return_amplitude=True)
print(f"N13: {1e6 * volts:.2f} µV at {1000 * latency_s:.1f} ms")
