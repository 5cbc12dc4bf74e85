"""What provenance.json and the logs record of a run."""

import json

from harness import myelo


def test_provenance(results):
    record = json.loads((results / "provenance.json").read_text())
    assert (
        myelo("--version").stdout.split()[1] == record["version"]
        and record["command"][1] == "run"
        and record["seed"] == 0
    )
    assert (
        "sub-001/eeg/sub-001_task-median_run-01_eeg.fdt" in record["results"][0]["inputs"]
        and record["results"][0]["device"]
    )
    assert "sub-002 tibial esg: done" in (results / "logs" / "sub-002.log").read_text()
