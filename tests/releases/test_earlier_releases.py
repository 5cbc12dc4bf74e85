"""Results that an earlier release made stay usable."""

import json

import h5py
from harness import SMALL, column, myelo, simulate_spinal, spinal

# As the first release stores them for the spinal chain of spinal-sep.
FIRST_KEYS = {"median": "63302360bbb091bf67aef23c6122a7d3", "tibial": "1d21bc108fe541466016dcfcfbb22604"}


def test_group_and_power_take_results_of_the_first_release_and_mark_them(tmp_path):
    root, out = tmp_path / "in", tmp_path / "out"
    simulate_spinal(root, *SMALL)
    spinal(root, out)
    before = (out / "group.tsv").read_text()
    for path in out.rglob("*_results.h5"):
        with h5py.File(path, "r+") as file:
            for condition, key in FIRST_KEYS.items():
                attributes = file["esg"][condition].attrs
                summary = json.loads(attributes["summary"]) | {"settings_key": key, "program": "the first"}
                del summary["review"]
                attributes["summary"] = json.dumps(summary)
    spinal(root, out, "group")
    assert (out / "group.tsv").read_text() == before
    assert {review[:18] for review in column(out / "status.tsv", "review")} == {"an earlier release"}
    myelo("power", out)
    assert "other settings" in spinal(root, out, "group", "--set", "stimulus.tail=keep", status=2).stderr
