"""The recipe spinal-lep (laser stimuli) on simulated studies."""

import json

import h5py
import numpy as np
import pytest
from harness import column, myelo, sets, table


@pytest.mark.parametrize("response", [1.5, 0])
def test_the_laser_response_is_found_only_if_present(response, tmp_path):
    root, out = tmp_path / "in", tmp_path / "out"
    myelo("simulate", root, "--recipe", "spinal-lep", "--participants", 7, "--response", response)
    myelo("run", root, out)
    found = [row for row in table(out / "clusters.tsv") if row["significant"] == "true"]
    detected = column(out / "potentials.tsv", "detected")
    assert len(detected) == 42 and len(table(out / "clusters.tsv")) > 0
    if response == 0:
        assert found == [] and detected.count("true") <= 3  # of 42, at 2.5 %
        return
    assert any(float(row["start_ms"]) <= 56 <= float(row["end_ms"]) and float(row["mass"]) < 0 for row in found)
    truth = json.loads((root / "truth.json").read_text())
    for row in table(out / "potentials.tsv"):
        planted = truth[f"{row['participant_id']}_task-pain_run-01"]["potentials"][row["potential"]]
        assert (
            row["detected"] == "true" and abs(float(row["latency_ms"]) - planted["latency_ms"]) < planted["width_ms"]
        ), row

    quarters = []
    for path in sorted(out.rglob("*_results.h5")):
        with h5py.File(path) as file:
            group = file["esg/laser"]
            trials = group["LEP/components"][:][:, np.isin(group["times_ms"], group["LEP/waveforms/times_ms"])]
            quarters.append([trials[first::4].mean(0) for first in range(4)])
            np.testing.assert_array_equal(group["LEP/window_ms"], [45, 89])
    with h5py.File(out / "group.h5") as file:
        np.testing.assert_allclose(file["potentials/laser/LEP/folds/cca"], np.mean(quarters, 0), atol=1e-4)
    assert "proves nothing" in myelo("run", root, out, *sets("analyses.spinal_response.source=cca")).stderr
