"""The automatic rules on a real recording of magnetic stimuli (TMS) and the muscle's response to them."""

import re
import shutil

import numpy as np
import pytest
from harness import SHARED, column, erp, message, needs_shared, numbers
from writers import stem_in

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
    # The expected -786 µV was measured with another baseline, hence the tolerance.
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
    assert lost > 0.25 and abs(estimate - lost) < 0.15  # the estimate is for the whole wave, and `lost` for its peak
