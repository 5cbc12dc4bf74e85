"""`myelo compare`, which scores the ways to remove the heartbeat, against NumPy and SciPy."""

import h5py
import numpy as np
import pytest
from harness import column, myelo, numbers, sets, simulate_spinal, spinal, table
from scipy import signal, stats

METHODS = ["none", "obs", "obs-published", "obs-tapered", "template", "ssp", "ica", "gating"]


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    root = tmp_path_factory.mktemp("compare")
    simulate_spinal(root / "in", "--participants", 6, "--task", "median", "--rate", 1000, "--trials", 150)
    myelo("compare", root / "in", root / "out")
    return root / "in", root / "out"


def cleaned(root, out, method):
    """After `method`: the signal of S6, SC6 and S14, the R-peaks, those channels' epochs, and the epochs' times."""
    spinal(
        root,
        out,
        "--participant-label",
        "002",
        "--save",
        "continuous,epochs",
        *sets(f"cardiac.method={method}", "reject.method=none"),
    )
    with h5py.File(next(out.rglob("*_eeg.h5"))) as store, h5py.File(next(out.rglob("*_epochs.h5"))) as epochs:
        rows = [list(store["channels"]).index(name) for name in (b"S6", b"SC6", b"S14")]
        ms = epochs["times_ms"][:]
        return (
            store["signal"][:][rows].astype(float),
            store["r_peaks"][:],
            epochs["signal"][:][rows].reshape(3, -1, len(ms)),
            ms,
        )


def test_the_four_measures_match_numpy(compared, tmp_path):
    raw = cleaned(compared[0], tmp_path, "none")[0]
    for method in ("obs", "ssp"):
        data, peaks, epochs, ms = cleaned(compared[0], tmp_path, method)
        both = np.array([raw, data])
        beats = np.mean([both[..., peak - 300 : peak + 401] for peak in peaks if 300 <= peak < data.shape[1] - 400], 0)
        rms = np.sqrt(((beats - beats[..., :101].mean(2, keepdims=True)) ** 2).mean(2))
        hz, power = signal.welch(both, 1000, "hamming", 10_000, 0, detrend=False, average="median")
        heart_hz = round(len(peaks) / data.shape[1] * 1000, 1)
        bands = sum(power[..., np.abs(hz - k * heart_hz) < 0.11].sum(2) for k in range(1, 6))
        window, average = (ms >= 8) & (ms <= 18), epochs.mean(1)
        best = average[:, window].min(1).argmin()
        swings = np.ptp(epochs[..., window], axis=2)
        expected = [
            100 * (rms[1] / rms[0]).mean(),
            (bands[0] / bands[1]).mean(),
            -average[best, window].min() / average[best, (ms >= -110) & (ms <= -10)].std(),
            (swings.std(1) / swings.mean(1)).mean(),
        ]
        found = [
            numbers(compared[1] / "compare.tsv", name, method=method, participant_id="sub-002")[0]
            for name in ("residual_percent", "inpsr", "snr", "cov")
        ]
        np.testing.assert_allclose(
            found, expected, rtol=1e-3
        )  # float32 sums of the tiny power near 1 Hz after the high-pass


def test_each_method_has_the_measures_that_apply(compared):
    path = compared[1] / "compare.tsv"
    assert column(path, "method") == [method for method in METHODS for _ in range(6)]
    assert set(column(path, "residual_percent", method="none")) == {"100"}
    for method in METHODS[1:-1]:
        # ICA removes whole components only, and the beat spreads over more of them than its rule selects.
        assert np.median(numbers(path, "residual_percent", method=method)) < (50 if method == "ica" else 20)
        assert (numbers(path, "seconds", method=method) > 0).all()
    assert {*column(path, "residual_percent", method="gating"), *column(path, "inpsr", method="gating")} == {"n/a"}
    share = numbers(path, "trials_kept", method="gating") / numbers(path, "trials_kept", method="none")
    assert ((share > 0.5) & (share < 0.8)).all()  # gating drops 300 ms of each beat, which lasts 750 to 1,100 ms


def test_injection_shows_what_each_method_keeps(compared, tmp_path):
    path = compared[1] / "compare.tsv"
    np.testing.assert_allclose(
        numbers(path, "amplitude_kept_percent", method="none"), 100, atol=1
    )  # the filter's ringing carries over from one injected response to the next
    assert (numbers(path, "correlation", method="none") > 0.999).all() and np.abs(
        numbers(path, "latency_shift_ms", method="none")
    ).max() < 0.02
    assert (numbers(path, "amplitude_kept_percent", method="obs") > 85).all()
    myelo(
        "compare",
        compared[0],
        tmp_path,
        "--methods",
        "ssp",
        "--participant-label",
        "001",
        *sets("cardiac.components=38"),
    )
    assert (
        numbers(tmp_path / "compare.tsv", "residual_percent") < 1
        and numbers(tmp_path / "compare.tsv", "amplitude_kept_percent") < 10
    )


def test_paired_tests_match_scipy(compared):
    rows = [row for row in table(compared[1] / "compare_tests.tsv") if row["measure"] in ("snr", "residual_percent")]
    assert len(rows) == 28 + 21
    for row in rows:
        pair = [numbers(compared[1] / "compare.tsv", row["measure"], method=row[key]) for key in ("second", "first")]
        test = stats.permutation_test(pair, lambda a, b: np.mean(a - b), permutation_type="samples")
        np.testing.assert_allclose(
            [float(row["difference"]), float(row["p"])], [test.statistic, test.pvalue], rtol=1e-5
        )


def test_an_unknown_method_is_refused(study, tmp_path):
    assert '"obs-tapered"?' in myelo("compare", study, tmp_path, "--methods", "obs_tapered", status=2).stderr
    assert "cardiac step" in myelo("compare", study, tmp_path, "--chain", "eng", status=2).stderr


def test_each_chain_gets_its_own_injected_response(compared, tmp_path):
    """esg and late share their raw signal, but look for different potentials."""
    words = ("--methods", "none,obs", "--participant-label", "001", "--chain")
    myelo("compare", compared[0], tmp_path / "both", *words, "esg", "late")
    for chain in ("esg", "late"):
        myelo("compare", compared[0], tmp_path / chain, *words, chain)
        for measure in ("amplitude_kept_percent", "correlation", "latency_shift_ms"):
            alone = numbers(tmp_path / chain / "compare.tsv", measure)
            assert len(alone) == 2 and np.isfinite(alone).all()
            np.testing.assert_array_equal(numbers(tmp_path / "both/compare.tsv", measure, chain=chain), alone)
