"""`myelo demo`, which simulates a study and processes it."""

import pytest
from harness import column, myelo


@pytest.mark.parametrize("recipe", ["spinal-lep", "erp"])
def test_demo(recipe, tmp_path):
    done = myelo("demo", tmp_path, "--recipe", recipe)
    assert "simulated" in done.stdout and "\r" not in done.stderr
    assert set(column(tmp_path / "out" / "status.tsv", "state")) == {"done"}
    found = column(tmp_path / "out" / "potentials.tsv", "detected", source="cca_heldout")
    assert found == ["true"] * (7 if recipe == "spinal-lep" else 0)
