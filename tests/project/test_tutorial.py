"""The shell commands of the tutorial and the README work as they are printed."""

import os
import subprocess

from annex import needs_annex
from harness import PROGRAM, column, computed, myelo
from manual import blocks


@needs_annex
def test_from_download_to_report(publish, tmp_path):
    size = ("--participants", 2, "--task", "median", "--rate", 1000, "--trials", 60, "--response", 3)
    myelo("simulate", tmp_path / "origin" / "ds004388.git", *size)
    myelo("simulate", tmp_path / "my-study", "--recipe", "erp", "--participants", 2, "--trials", 20)
    publish(tmp_path / "origin" / "ds004388.git")
    env = os.environ | {
        "PATH": f"{PROGRAM.parent}:{os.environ['PATH']}",
        "GIT_ALLOW_PROTOCOL": "file",
        "GIT_CONFIG_COUNT": "1",
        "GIT_CONFIG_KEY_0": f"url.{tmp_path}/origin/.insteadOf",
        "GIT_CONFIG_VALUE_0": "https://github.com/OpenNeuroDatasets/",
    }
    steps = []
    for block in blocks("docs/tutorial.md") + blocks("README.md")[1:]:  # the README's first block would run the tests
        steps.append(subprocess.run(["bash", "-ec", block], cwd=tmp_path, env=env, capture_output=True, text=True))
        assert steps[-1].returncode == 0, block + steps[-1].stderr
    assert [{name for name, _ in computed(step)} for step in steps[1:4]] == [{"sub-001"}, {"sub-002"}, {"sub-001"}]
    assert (
        column(tmp_path / "out" / "potentials.tsv", "detected", potential="N13", source="cca_heldout") == ["true"] * 2
    )
    for name in ("out/sub-001.html", "out/power.tsv", "swept/sweep.tsv", "compared/compare.tsv", "mine/report.html"):
        assert (tmp_path / name).stat().st_size > 0
