"""Times myelo.mne.apply_pca_obs beside MNE-Python's, on the spinal channels of one median run at 1 kHz."""

import argparse
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import mne
import myelo
import numpy as np
from numpy.typing import NDArray


def heartbeat_rms(raw: mne.io.BaseRaw, names: list[str], r_peaks: NDArray[np.int64], notched: bool) -> float:
    """The RMS of the mean heartbeat from -300 to 400 ms, in the band that the spinal recipes keep (30-400 Hz)."""
    data = myelo.filter_zero_phase(raw.get_data(names), 1000, (30, 400))
    if notched:
        data = myelo.filter_zero_phase(data, 1000, (48, 52), method="notch")
    return float(np.mean([data[:, at - 300 : at + 400] for at in r_peaks[2:-2]], axis=0).std())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bids", type=Path)
    header = next(parser.parse_args().bids.glob("sub-*/eeg/*task-median*_eeg.set"))
    mne.set_log_level("error")
    full = mne.io.read_raw(header)
    names = [name for name in full.ch_names if name[0] == "S" or name in ("L1", "L4", "AC", "AL", "Iz")]
    full.pick([*names, "ECG"]).load_data()
    onsets_s = np.loadtxt(str(header).replace("eeg.set", "events.tsv"), skiprows=1, usecols=0)
    bridged = myelo.interpolate_stimuli(
        full.get_data(), full.info["sfreq"], np.round(onsets_s * full.info["sfreq"]), (-2, 7)
    )
    raw = mne.io.RawArray(
        myelo.resample(bridged, full.info["sfreq"], 1000), mne.create_info(full.ch_names, 1000, "eeg")
    )
    r_peaks = myelo.find_r_peaks(raw.get_data("ECG")[0], 1000)
    # MNE-Python rounds times down, so half a sample more gives it the same R-peaks.
    calls: dict[str, Callable[[], mne.io.BaseRaw]] = {
        "myelo": lambda: myelo.mne.apply_pca_obs(raw, names, qrs_times=r_peaks / 1000),
        "MNE": lambda: mne.preprocessing.apply_pca_obs(raw, names, qrs_times=(r_peaks + 0.5) / 1000),
        "MNE, n_jobs=-1": lambda: mne.preprocessing.apply_pca_obs(
            raw, names, qrs_times=(r_peaks + 0.5) / 1000, n_jobs=-1
        ),
    }
    print(f"PCA-OBS on {len(names)} channels of {raw.times[-1]:.0f} s at 1 kHz, with MNE-Python {mne.__version__}:")
    ours = None
    for name, call in calls.items():
        seconds = []
        for _ in range(3 if name == "myelo" else 2):
            start = time.perf_counter()
            cleaned = call()
            seconds.append(time.perf_counter() - start)
        taken = median(seconds) if name == "myelo" else min(seconds)
        ours = ours or taken
        left, without_mains = (
            100 * heartbeat_rms(cleaned, names, r_peaks, notched) / heartbeat_rms(raw, names, r_peaks, notched)
            for notched in (False, True)
        )
        print(
            f"  {name:15} {taken:6.2f} s  {taken / ours:5.1f} times myelo's time; "
            f"leaves {left:.1f} % of the mean beat, and {without_mains:.1f} % after a notch"
        )


if __name__ == "__main__":
    main()
