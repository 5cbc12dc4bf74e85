"""The recipe erp on real public recordings, against their known peaks."""

import shutil

import numpy as np
from harness import SHARED, average, erp, info, needs_shared
from writers import stem_in

pytestmark = needs_shared


def in_bids(name, root):
    for path in (SHARED / "evoked").glob(name + ".*"):
        shutil.copy(path, stem_in(root).with_suffix(path.suffix))
    return root


def test_p300_of_the_eeglab_tutorial(tmp_path):
    erp(
        in_bids("eeglab_data", tmp_path / "in"),
        tmp_path / "out",
        "epoch.window_ms=[-200,800]",
        "epoch.baseline_ms=[-200,0]",
    )
    channels, times_ms = average(tmp_path / "out", "square")
    print(channels["Pz"].max(), times_ms[channels["Pz"].argmax()])
    assert (round(float(channels["Pz"].max()), 1), round(times_ms[channels["Pz"].argmax()])) == (31.1, 430)


def test_n20_of_a_real_median_nerve_average(tmp_path):
    erp(
        in_bids("median_sep_256ch_average", tmp_path / "in"),
        tmp_path / "out",
        "epoch.window_ms=[-49.8,120]",
        "epoch.baseline_ms=[-49.8,-5]",
    )
    label = info(SHARED / "evoked" / "median_sep_256ch_average.vhdr")["events"][-1]["label"]
    channels, times_ms = average(tmp_path / "out", label.replace("/", "%2F"))
    at = np.where((times_ms > 17) & (times_ms < 23), channels["L6A"], np.inf).argmin()
    assert (round(float(channels["L6A"][at]), 2), round(times_ms[at], 1)) == (-0.98, 19.5)
