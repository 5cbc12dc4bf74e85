"""The SciPy and MNE-Python scripts that `scripts/bench` times beside myelo find the same N13. Nothing is timed here."""

import json
import subprocess
import sys

import pytest
from harness import ROOT, myelo, numbers, spinal


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    """A simulated run's path without its ending, the table of its R-peaks, and myelo's potentials.tsv for it."""
    folder = tmp_path_factory.mktemp("job")
    bids, out, beats = folder / "bids", folder / "out", folder / "beats.tsv"
    myelo("simulate", bids, "--participants=1", "--task=median", "--rate=2000", "--trials=200", "--response=10")
    spinal(bids, out, "--rate=1000")
    header = next(bids.glob("sub-*/eeg/*_eeg.set"))
    beats.write_text(myelo("beats", header).stdout)
    return str(header).removesuffix("_eeg.set"), beats, out / "potentials.tsv"


@pytest.mark.parametrize(("peer", "tolerance"), [("scipy_peer.py", 0.04), ("mne_peer.py", 0.08)])
def test_a_peer_finds_the_same_n13(peer, tolerance, job):
    stem, beats, ours = job
    words = [sys.executable, ROOT / "bench" / peer, stem, beats, "1000", "1"]
    latency_ms, amplitude_uv = json.loads(subprocess.check_output(words))["ventral"]

    assert latency_ms == pytest.approx(numbers(ours, "latency_ms", source="ventral")[0], abs=1)  # one sample
    # The peers bridge a fixed stimulus window, and resample with other filters. The tolerances are the manual's.
    assert amplitude_uv == pytest.approx(numbers(ours, "amplitude", source="ventral")[0], rel=tolerance)
