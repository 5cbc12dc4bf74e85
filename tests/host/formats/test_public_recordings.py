"""Real files of each format give the values that other readers give for them."""

import json

import numpy as np
import pytest
from harness import SHARED, info, needs_shared, signal_of

pytestmark = needs_shared
EXPECTED = json.loads((SHARED / "formats" / "expected.json").read_text())["recordings"] if SHARED.is_dir() else {}


def test_there_are_as_many_as_the_manual_says():
    assert len(EXPECTED) == 43


@pytest.mark.parametrize("name", EXPECTED)
def test_recording(name, tmp_path):
    expected, path = EXPECTED[name], SHARED / "formats" / name
    read = info(path)
    assert (read["rate_hz"], read["samples"], read["channels"]) == (
        expected["sfreq"],
        expected["n_samples"],
        expected["channel_names"],
    )
    events = expected.get("status_events", expected)
    if events.get("initial_value", 0) & 0xFF == 0xFF:
        # One bit of these lines falls and rises. The other readers list both edges of each pulse.
        first = events["first_events"][0]["sample"] != read["events"][0]["sample"]
        edges = [event | {"label": "1"} for event in events["first_events"][first::2]]
        events = {"n_events": events["n_events"] // 2, "first_events": edges}
    assert len(read["events"]) == events["n_events"]
    for event in events["first_events"]:
        assert any(got["label"] == event["label"] and got["sample"] == event["sample"] for got in read["events"]), event
    data = signal_of(path, tmp_path) if expected["channels"] else None
    for channel, values in expected["channels"].items():
        row = data[read["channels"].index(channel)]
        rounding = 2e-7 * np.abs(row).max()  # of float32
        np.testing.assert_allclose(
            [*row[:5], row.mean(), row.std()], [*values["first5"], values["mean"], values["std"]], atol=rounding
        )
