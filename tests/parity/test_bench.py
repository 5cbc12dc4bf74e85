"""The peers of the benchmark run on what `scripts/bench` simulates, and do the product's job. Nothing is timed."""

import csv
import json
import subprocess
import sys

import pytest
from harness import ROOT, myelo, spinal


@pytest.mark.parametrize("peer", ["scipy_peer.py", "mne_peer.py"])
def test_a_peer_finds_the_same_n13(peer, tmp_path):
    bids, out, beats = tmp_path / "bids", tmp_path / "out", tmp_path / "beats.tsv"
    myelo("simulate", bids, "--participants=1", "--task=median", "--rate=2000", "--trials=200", "--response=10")
    spinal(bids, out, "--rate=1000")
    with open(out / "potentials.tsv") as file:
        ours = next(row for row in csv.DictReader(file, delimiter="\t") if row["source"] == "ventral")
    header = next(bids.glob("sub-*/eeg/*_eeg.set"))
    beats.write_text(myelo("beats", header).stdout)

    words = [sys.executable, ROOT / "bench" / peer, str(header).removesuffix("_eeg.set"), beats, "1000", "1"]
    latency_ms, amplitude_uv = json.loads(subprocess.check_output(words))["ventral"]

    assert latency_ms == pytest.approx(float(ours["latency_ms"]), abs=1)  # one sample
    # The peers bridge a fixed stimulus window, and resample with other filters.
    assert amplitude_uv == pytest.approx(float(ours["amplitude"]), rel=0.15)
