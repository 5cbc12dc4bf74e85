"""The step `interpolate`, which rebuilds bad channels, against MNE-Python and SciPy."""

import numpy as np
import pytest
from harness import continuous, erp, erp_steps, message, write_table
from scalp import NAMES, raw_of, write_recording
from scipy import interpolate
from writers import eeglab, noise, stem_in


@pytest.mark.parametrize("listed", [False, True])
def test_splines_match_mne(tmp_path, listed):
    data = noise(len(NAMES), 3000) + 300
    bad = ["Cz", "F7", "O2", "FC1"]
    data[[NAMES.index(name) for name in bad]] = 0
    root, out = write_recording(tmp_path, data, 250, NAMES)
    raw = raw_of(data, 250, NAMES).set_montage("spherical_1005")
    centre = np.mean([channel["loc"][:3] for channel in raw.info["chs"] if channel["ch_name"] in ("T7", "T8")], 0) * [
        1,
        1,
        0,
    ]
    if listed:  # on the same sphere, but elsewhere and with another origin
        rng = np.random.default_rng(0)
        for channel in raw.info["chs"]:
            moved = channel["loc"][:3] - centre + rng.normal(0, 0.005, 3)
            channel["loc"][:3] = centre + moved / np.linalg.norm(moved) * 0.09
        rows = [{"name": c["ch_name"]} | dict(zip("xyz", c["loc"][:3] + 0.02, strict=True)) for c in raw.info["chs"]]
        write_table(root / "sub-01" / "eeg" / "sub-01_electrodes.tsv", rows)
    erp(root, out, "chains.eeg.steps=[interpolate,bandpass,epoch]")
    raw.info["bads"] = bad
    expected = raw.interpolate_bads(origin=centre).get_data() * 1e6
    # With listed positions, the error is float32 rounding at 300 µV. MNE's standard positions have only 4 digits.
    np.testing.assert_allclose(continuous(out), expected, atol=1e-3 if listed else 0.1)
    assert "interpolated: F7 (flat)" in message(out)


def test_a_noisy_electrode_is_rebuilt_by_a_thin_plate_spline(tmp_path):
    places = np.array([(x, z) for x in (-15, 0, 15) for z in (0, 30, 60, 90)])
    data = noise(12, 4000)
    data[5] *= 9
    data[7, :1500] *= 9  # in under half the trials
    eeglab(stem_in(tmp_path / "in"), data, 1000, [(at, "go") for at in range(200, 3800, 200)])
    positions = [f"positions_mm.C{i}=[{x},0,{z}]" for i, (x, z) in enumerate(places)]
    erp(
        tmp_path / "in",
        tmp_path / "out",
        erp_steps("noisy", "interpolate"),
        "interpolate.method=plane",
        "epoch.window_ms=[-50,150]",
        "epoch.baseline_ms=none",
        *positions,
    )
    assert "interpolated: C5 (noisy)" in message(tmp_path / "out") and "C7" not in message(tmp_path / "out")
    expected = interpolate.RBFInterpolator(np.delete(places, 5, 0), np.delete(data, 5, 0))(places[5:6])[0]
    np.testing.assert_allclose(continuous(tmp_path / "out")[5], expected, atol=1e-4)


def rebuilt(folder, names, electrodes=None):
    """The signal after its flat C3 has been interpolated, and the message."""
    data = noise(len(names), 3000)
    data[NAMES.index("C3")] = 0
    root, out = write_recording(folder, data, 250, names)
    if electrodes:
        write_table(root / "sub-01" / "eeg" / "sub-01_electrodes.tsv", electrodes)
    erp(root, out, erp_steps("interpolate"))
    return continuous(out), message(out)


def test_decorated_names_are_placed_as_the_plain_ones(tmp_path):
    expected, _ = rebuilt(tmp_path, NAMES)
    older = [{"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}.get(name, name).upper() for name in NAMES]
    for i, form in enumerate(["EEG {}", "EEG {}-REF", "{}-A2", "{:.<4}", "1-{}", "{}_1", "{}-FCz"]):
        found, said = rebuilt(tmp_path / str(i), [form.format(name) for name in older])
        assert f"interpolated: {form.format('C3')} (flat)" in said and "position" not in said
        np.testing.assert_array_equal(found, expected)


def test_decorated_names_find_their_rows_in_electrodes_tsv(tmp_path):
    places = np.random.default_rng(0).normal(size=(len(NAMES), 3))
    places *= 90 / np.linalg.norm(places, axis=1, keepdims=True)
    rows = [{"name": name} | dict(zip("xyz", at, strict=True)) for name, at in zip(NAMES, places, strict=True)]
    found, _ = rebuilt(tmp_path / "decorated", [f"EEG {name}-LE" for name in NAMES], rows)
    np.testing.assert_array_equal(found, rebuilt(tmp_path / "plain", NAMES, rows)[0])


def test_channels_without_a_position_are_named(tmp_path):
    _, said = rebuilt(tmp_path, [{"C3": "C3-P3", "O1": "back"}.get(name, name) for name in NAMES])
    assert "not interpolated, for lack of a position: C3-P3;" in said
    assert "good, but not used to interpolate, for lack of a position: back;" in said
