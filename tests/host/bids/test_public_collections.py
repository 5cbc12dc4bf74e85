"""`myelo info` and dry runs on the real sidecars of the three OpenNeuro datasets."""

import re
import tarfile

import pytest
import tomllib
from harness import SHARED, info, myelo, needs_shared, table

pytestmark = needs_shared
RECIPES = {"ds004388": "spinal-sep", "ds004389": "spinal-sep-digits", "ds005307": "spinal-lep"}


def impossible_jobs(plan):
    """The lines of a dry run whose jobs are given no memory, because they would fail or do not apply."""
    heading, *lines = plan.partition("\n\n")[0].splitlines()
    place = re.split(" {2,}", heading).index("memory")
    return [line for line in lines if not re.fullmatch(r"[1-9]\d*M", re.split(" {2,}", line)[place])]


@pytest.mark.parametrize(
    ("name", "participants", "runs", "events", "missing", "short"),
    [
        (
            "ds004388",
            40,
            400,
            {
                ("median", "Median - Stimulation"): 79_998,
                ("tibial", "Tibial - Stimulation"): 79_997,
                ("alternating", "Median - Stimulation"): 32_500,
            },
            ["sub-033_task-tibial_run-05_eeg.set"],
            6,
        ),
        (
            "ds004389",
            26,
            260,
            {
                ("medianmixed", "medMixed"): 51_996,
                ("tibialmixed", "tibMixed"): 51_997,
                ("mediansensory", "med1"): 52_001,
                ("tibialsensory", "tib12"): 51_997,
            },
            ["sub-020_task-medianmixed_run-11_eeg.fdt"],
            1,
        ),
        ("ds005307", 7, 73, {("pain", "pain"): 2340, ("pain", "Abort"): 61}, [], 0),
    ],
)
def test_info_on_the_collections(name, participants, runs, events, missing, short, tmp_path):
    with tarfile.open(SHARED / "openneuro" / f"{name}.tar.xz") as archive:
        archive.extractall(tmp_path)
    read = info(tmp_path / name)
    assert (len(read["participants"]), read["runs"]) == (participants, runs)
    assert {key: read["tasks"][key[0]]["events"][key[1]] for key in events} == events
    assert [problem.split()[0] for problem in read["problems"] if "missing" in problem] == missing
    assert len(read["problems"]) == len(missing) + short
    text = myelo("info", tmp_path / name).stdout
    assert "not downloaded" in text and all(file in text for file in missing)
    # The DOI picks the recipe. A channel or event that no run has would be refused.
    plan = myelo("run", tmp_path / name, tmp_path / "out", "--dry-run").stdout
    assert f"Would process {dict(ds004388=400, ds004389=312, ds005307=14)[name]} jobs" in plan
    assert len(impossible_jobs(plan)) == plan.count("does not apply, as Fz-TH6") == (16 if name == "ds004388" else 0)
    if name == "ds004388":
        plan = myelo("run", tmp_path / name, tmp_path / "out", "--dry-run", "--recipe", "cortical-excitability").stdout
        assert "Would process 240 jobs" in plan and "alternating" in plan and impossible_jobs(plan) == []
        assert re.findall(r"(\S+) is missing", plan) == 2 * missing  # in both chains
    # A dry run accepts a group with missing members, so check here that each member was recorded.
    recipe = tomllib.loads(myelo("recipes", RECIPES[name]).stdout)
    recorded = {row["name"] for row in table(sorted((tmp_path / name).rglob("*_channels.tsv"))[-1])}
    members = {member for group in recipe["groups"].values() if isinstance(group, list) for member in group}
    assert {member for member in members | set(recipe.get("positions_mm", [])) if member[0] != "@"} <= recorded
