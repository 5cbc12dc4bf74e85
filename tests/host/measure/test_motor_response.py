"""The automatic rules on real recordings: a magnetic stimulus with its motor response, and the trunk's noise."""

import re
import shutil

import h5py
import numpy as np
import pytest
from harness import SHARED, column, erp, message, needs_shared, numbers
from scipy import signal
from writers import eeglab, stem_in

pytestmark = needs_shared
MEP = (
    "chains.eeg.channels=[LECR,LFDI,RECR,RFDI]",
    "stimulus.method=pchip",
    'potentials.MEP={channel="RFDI", polarity="negative", search_ms=[15,50], condition="Stimulus/S255"}',
)


@pytest.fixture
def tms(tmp_path):
    for path in (SHARED / "tms").iterdir():
        shutil.copy(path, stem_in(tmp_path / "in").with_suffix(path.suffix))
    return tmp_path / "in", tmp_path / "out"


def assert_motor_response(out):
    assert column(out / "potentials.tsv", "latency_ms") == ["31"] and column(out / "potentials.tsv", "trials") == ["20"]
    # The stated -786 µV rests on another baseline.
    np.testing.assert_allclose(numbers(out / "potentials.tsv", "amplitude"), -786, atol=2)


def test_the_motor_response_is_found_unattended(tms, visit):
    erp(*tms, *MEP, "stimulus.events=Stimulus/S255")
    assert_motor_response(tms[1])
    assert set(column(tms[1] / "status.tsv", "review")) == {"n/a"}
    assert "-787" in visit(tms[1] / "sub-01.html").inner_text("table").replace("\u2212", "-")


def test_a_label_with_a_lag_of_its_own_is_named_and_moves_no_other(tms):
    erp(*tms, *MEP)
    assert_motor_response(tms[1])
    assert "before the triggers Stimulus/S254" in message(tms[1])
    assert numbers(tms[1] / "choices.tsv", "value", choice="window_start_ms")[0] > -3  # that label lags by -9 ms


def test_a_motor_response_that_obs_erases_is_marked_with_its_loss(tms):
    erp(*tms, *MEP, "stimulus.events=Stimulus/S255", "cardiac.method=obs")
    review = column(tms[1] / "status.tsv", "review", condition="Stimulus/S255")[0]
    estimate = int(re.search(r"in RFDI, obs removes an estimated (\d+) %", review)[1]) / 100
    lost = 1 + numbers(tms[1] / "potentials.tsv", "amplitude")[0] / 786
    assert lost > 0.25 and abs(estimate - lost) < 0.15  # one is of the whole wave, and the other of its peak


@pytest.mark.parametrize("record", ["a26", "a44", "a58"])
def test_abdominal_noise_is_no_louder_between_beats_after_cleaning(record, tmp_path):
    data = np.fromfile(SHARED / "trunk" / f"{record}.dat", "<i2").reshape(-1, 4).T / 2  # two steps to the µV
    eeglab(stem_in(tmp_path / "in"), data, 1000, [(30_000, "go")])
    erp(tmp_path / "in", tmp_path / "out", "cardiac.method=obs")
    with h5py.File(next(tmp_path.glob("out/*/*/*_eeg.h5"))) as store:
        cleaned, beats = store["signal"][:], store["r_peaks"][:].ravel()
    sections = signal.butter(2, [30, 400], "band", fs=1000, output="sos")
    before, after = (signal.sosfiltfilt(sections, x) for x in (data, cleaned))
    between, around = ((at[1:-1, None] + np.arange(-40, 40)) for at in ((beats[1:] + beats[:-1]) // 2, beats))
    assert 55 <= len(beats) <= 120  # a mother's rate, for a minute
    assert after[:, between].std() < 1.15 * before[:, between].std()
    assert after[:, around].std() < before[:, around].std()
