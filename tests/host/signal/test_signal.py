"""Bridging, resampling, filtering and referencing by the real program, against SciPy in double precision."""

import re

import numpy as np
import pytest
from fast_recording import BRIDGE, ONSETS, PASS, RATE
from harness import PROGRAM, continuous, erp, message, myelo
from scipy import signal
from scipy.interpolate import PchipInterpolator
from writers import eeglab, noise, stem_in

# Samples are float32, good to 6e-8. The bound leaves room for sums of hundreds of them.
TOLERANCE = 1e-4


def instruction_sets():
    refusal = myelo("--version", status=1, env={"MYELO_SIMD": "?"}).stderr if PROGRAM.exists() else "from none"
    return re.search(r"from (.*)", refusal)[1].split(", ")


def bridged(x, method="pchip"):
    support, inside = np.r_[-20:-14, 45:51], np.arange(-14, 45)  # six samples a side, as the authors took
    x = x.copy()
    for onset in ONSETS:
        if method == "pchip":
            x[:, onset + inside] = PchipInterpolator(support, x[:, onset + support], axis=1)(inside)
        else:
            x[:, onset + inside] = np.linspace(x[:, onset - 15], x[:, onset + 45], 61, axis=1)[:, 1:-1]
    return x


def resampled(x, up, down, taps):
    window = signal.firwin(taps, 0.9 / max(up, down), window=("kaiser", 5))
    for phase in range(up):
        window[phase::up] /= up * window[phase::up].sum()
    return signal.resample_poly(x, up, down, axis=1, window=window, padtype="edge")


def filtered(x, *filters):
    return signal.sosfiltfilt(np.vstack([signal.butter(*design, fs=RATE, output="sos") for design in filters]), x)


CASES = {
    "pchip": (BRIDGE, bridged),
    "linear": ([*BRIDGE, "stimulus.method=linear"], lambda x: bridged(x, "linear")),
    "pchip and decimation": ([*BRIDGE, "rate_hz=1000"], lambda x: resampled(bridged(x), 1, 10, 323)),
    "halving": (["rate_hz=5000"], lambda x: resampled(x, 1, 2, 67)),
    "a rational ratio": ([*BRIDGE, "rate_hz=4000"], lambda x: resampled(bridged(x), 2, 5, 163)),
    "upsampling": (["rate_hz=15000"], lambda x: resampled(x, 3, 2, 99)),
    "slow high-pass": ([PASS, "bandpass.band_hz=[0.1,0]"], lambda x: filtered(x, (2, 0.1, "high"))),
    "odd low-pass": ([PASS, "bandpass.band_hz=[0,40]", "bandpass.order=5"], lambda x: filtered(x, (5, 40, "low"))),
    "wide band": ([PASS, "bandpass.order=3"], lambda x: filtered(x, (3, [0.1, 40], "band"))),
    "notch": (["notch.method=butterworth"], lambda x: filtered(x, (2, [48, 52], "stop"))),
    "notch and band": (
        [PASS, "bandpass.band_hz=[30,400]", "notch.method=butterworth"],
        lambda x: filtered(x, (2, [48, 52], "stop"), (2, [30, 400], "band")),
    ),
    "average reference": (["reference.method=average"], lambda x: x - x.mean(0)),
    "linked reference": (["reference.method=channels", "reference.channels=[C1,C7]"], lambda x: x - x[[1, 7]].mean(0)),
}


@pytest.mark.parametrize("case", CASES)
def test_agrees_with_scipy_on_every_instruction_set(recorded, case, tmp_path):
    root, data = recorded
    settings, reference = CASES[case]
    expected = reference(data)
    for name in instruction_sets():
        done = erp(root, tmp_path / name, *settings, env={"MYELO_SIMD": name}, options=["--device", "cpu"])
        assert f"cpu ({name}," in done.stderr
        assert np.abs(continuous(tmp_path / name) - expected).max() < TOLERANCE * np.sqrt(np.mean(expected**2))


def test_nothing_crosses_a_boundary(tmp_path):
    data = noise(2, 8000)
    data[:, 4000:] += 5000
    eeglab(stem_in(tmp_path / "in"), data, 1000, [(1000, "go"), (3500, "go"), (3999.5, "boundary"), (6000, "go")])
    erp(tmp_path / "in", tmp_path / "out", "rate_hz=500", PASS, "bandpass.band_hz=[1,40]")
    sections = signal.butter(2, [1, 40], "band", fs=500, output="sos")
    expected = np.hstack([signal.sosfiltfilt(sections, resampled(half, 1, 2, 67)) for half in np.split(data, 2, 1)])
    np.testing.assert_allclose(continuous(tmp_path / "out"), expected, atol=TOLERANCE * 5000 / 10)
    assert "1 (boundary)" in message(tmp_path / "out")
