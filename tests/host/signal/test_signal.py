"""The signal steps of the real executable against SciPy in double precision."""

import re

import numpy as np
import pytest
from harness import PROGRAM, average, column, continuous, erp, message, myelo, numbers
from scipy import signal
from scipy.interpolate import PchipInterpolator
from writers import eeglab, noise, stem_in

RATE = 10_000
ONSETS = np.arange(5000, 395_000, 7013)
# Samples are float32, good to 6e-8. The bound leaves room for sums of hundreds of them.
TOLERANCE = 1e-4


def instruction_sets():
    refusal = myelo("--version", status=1, env={"MYELO_SIMD": "?"}).stderr if PROGRAM.exists() else "from none"
    return re.search(r"from (.*)", refusal)[1].split(", ")


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    root = tmp_path_factory.mktemp("signal")
    data = noise(9, 400_003) + noise(9, 400_003, 1).cumsum(1) / 200 + 100
    data[:, ONSETS] += 2000
    data = data.astype("f4").astype(float)
    eeglab(stem_in(root), data, RATE, [(onset, "go") for onset in ONSETS])
    return root, data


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


BRIDGE = ["stimulus.method=pchip", "stimulus.window_ms=[-1.5,4.5]"]
PASS = "bandpass.method=butterworth"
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


def test_epochs_and_baseline_match_numpy(recorded, tmp_path):
    root, data = recorded
    erp(root, tmp_path, "epoch.window_ms=[-20,70]", "epoch.baseline_ms=[-11,-1]")
    channels, times_ms = average(tmp_path)
    epochs = data[4, ONSETS[:, None] + np.arange(-200, 700)]
    np.testing.assert_allclose(times_ms, np.arange(-200, 700) / 10)
    np.testing.assert_allclose(channels["C4"], (epochs - epochs[:, 90:191].mean(1, keepdims=True)).mean(0), atol=1e-3)


def test_the_artifact_goes_before_anything_can_spread_it(tmp_path):
    data = noise(2, 400_000) / 20
    data[:, ONSETS[:, None] + np.arange(-5, 25)] += 1e5
    eeglab(stem_in(tmp_path / "in"), data, RATE, [(onset, "go") for onset in ONSETS])
    erp(tmp_path / "in", tmp_path / "out", "stimulus.method=pchip", "rate_hz=1000", PASS, "bandpass.band_hz=[30,400]")
    assert np.abs(continuous(tmp_path / "out")).max() < 5


def test_close_events_survive_downsampling(tmp_path):
    onsets = np.arange(20_000, 20_060, 3)
    eeglab(stem_in(tmp_path / "in"), noise(2, 60_000), RATE, [(onset, "go") for onset in onsets])
    erp(tmp_path / "in", tmp_path / "out", "rate_hz=250")
    assert column(tmp_path / "out" / "status.tsv", "trials_kept") == ["20"]
    np.testing.assert_allclose(numbers(next(tmp_path.glob("out/*/*/*trials.tsv")), "onset"), onsets / RATE)


def test_nothing_crosses_a_boundary(tmp_path):
    data = noise(2, 8000)
    data[:, 4000:] += 5000
    eeglab(stem_in(tmp_path / "in"), data, 1000, [(1000, "go"), (3500, "go"), (3999.5, "boundary"), (6000, "go")])
    erp(tmp_path / "in", tmp_path / "out", "rate_hz=500", PASS, "bandpass.band_hz=[1,40]")
    sections = signal.butter(2, [1, 40], "band", fs=500, output="sos")
    expected = np.hstack([signal.sosfiltfilt(sections, resampled(half, 1, 2, 67)) for half in np.split(data, 2, 1)])
    np.testing.assert_allclose(continuous(tmp_path / "out"), expected, atol=TOLERANCE * 5000 / 10)
    assert "1 (boundary)" in message(tmp_path / "out")


@pytest.mark.parametrize("rate", ["native", 250])
def test_samples_that_are_not_finite_reach_no_result(rate, tmp_path):
    data = noise(4, 30_000)
    data[0, 5100:5110], data[1, 9300], data[1, 0], data[2] = np.nan, np.inf, np.nan, np.nan
    eeglab(stem_in(tmp_path / "in"), data, 1000, [(onset, "go") for onset in range(1000, 29_000, 2000)])
    erp(tmp_path / "in", tmp_path / "out", f"rate_hz={rate}", PASS, "reference.method=average", "stimulus.method=pchip")
    channels, _ = average(tmp_path / "out")
    assert list(channels) == ["C0", "C1", "C3"]
    assert np.isfinite(list(channels.values())).all() and np.isfinite(continuous(tmp_path / "out")).all()
    assert "C2 (not finite)" in message(tmp_path / "out") and "2 (not finite)" in message(tmp_path / "out")


def test_flat_wild_and_loud_channels_are_left_out(tmp_path):
    data = noise(8, 30_000) / 10
    data[1], data[2], data[3, ::900] = 7, data[2] * 8, 500
    eeglab(stem_in(tmp_path / "in"), data, 1000, [(onset, "go") for onset in range(1000, 29_000, 2000)])
    erp(tmp_path / "in", tmp_path / "out", "reject.method=amplitude")
    assert "C1 (flat), C2 (wild), C3 (loud half the time)" in message(tmp_path / "out")
    assert column(tmp_path / "out" / "status.tsv", "trials_kept") == ["14"]


@pytest.mark.parametrize("rate", [1000, 4000, 15000])
def test_parts_that_are_read_side_by_side_join_without_a_seam(rate, tmp_path):
    # Parts are 122,880 samples long. Each seam gets a gap in another place, and one a train of merged gaps.
    seams = 122_880 * np.arange(1, 8)
    onsets = np.sort(np.r_[seams[:6] + [0, -45, 15, -190, 178, -206], seams[6] + np.arange(-3000, 3000, 50)])
    data = noise(3, 900_000)
    data[:, onsets] += 2000
    eeglab(stem_in(tmp_path / "in"), data, RATE, [(onset, "go") for onset in onsets])
    for threads in ("1", "2"):
        erp(tmp_path / "in", tmp_path / threads, *BRIDGE, f"rate_hz={rate}", options=("--threads", threads))
    np.testing.assert_array_equal(continuous(tmp_path / "1"), continuous(tmp_path / "2"))
    assert np.abs(continuous(tmp_path / "2")).max() < 100


def test_an_epoch_may_touch_a_break_but_not_cross_it(tmp_path):
    events = [(onset, "go") for onset in (3700, 3701, 4099, 4100)]
    eeglab(stem_in(tmp_path / "in"), noise(2, 8000), 1000, sorted([*events, (3999.5, "boundary")]))
    erp(tmp_path / "in", tmp_path / "out", "epoch.window_ms=[-100,300]", "epoch.baseline_ms=none")
    assert column(next(tmp_path.glob("out/*/*/*trials.tsv")), "dropped") == ["n/a", "boundary", "boundary", "n/a"]
