"""The shape of the source and the manual."""

import re

import pytest
import tomllib
from harness import ROOT

# A folder may include those on later lines. docs/architecture.md draws the same.
LAYERS = [
    "bench examples python",
    "api cli",
    "host/commands",
    "host/execute host/report",
    "host/steps host/analyses",
    "host/measure host/group",
    "host/stream",
    "host/plan",
    "host/results",
    "host/html host/simulate",
    "host/bids host/recipe",
    "host/formats",
    "host/cardiac host/stats",
    "host/signal host/spatial",
    "host/support",
    "kernels/checks kernels/cpu kernels/cuda",
    "kernels",
    "include/myelo",
]
DEPTHS = {folder: depth for depth, line in enumerate(LAYERS) for folder in line.split()}
SOURCES = {
    str(path.relative_to(ROOT)): path.read_text()
    for top in {folder.split("/")[0] for folder in DEPTHS}
    for path in (ROOT / top).rglob("*")
    if path.suffix in (".cpp", ".hpp", ".cu", ".cuh", ".inc")
}


def folder_of(path):
    folder = re.sub("^myelo", "include/myelo", path).rpartition("/")[0]
    return re.sub(r"^(examples|host/\w+)/.*", r"\1", folder)


def files_with(pattern, folders=("host/", "cli/", "api/", "python/")):
    """The sources whose code, without its comments, matches."""
    code = {path: re.sub(r"(?m)(^|\s)//.*", "", text) for path, text in SOURCES.items() if path.startswith(folders)}
    return {path for path, text in code.items() if re.search(pattern, text)}


def registered(folder):
    return re.findall(r"^[A-Z]+\((\w+)\)$", SOURCES[f"host/{folder}/kinds.inc"], re.M)


def test_includes_point_one_way():
    edges = [(path, header) for path, text in SOURCES.items() for header in re.findall(r'#include "(.*)"', text)]
    across = [(path, header) for path, header in edges if folder_of(path) != folder_of(header)]
    assert len(across) > 300
    assert [(path, header) for path, header in across if DEPTHS[folder_of(path)] >= DEPTHS[folder_of(header)]] == []


def test_no_method_knows_its_device():
    asks = re.compile(r'kernels/(cpu|cuda)/|device_?(\.|->)name\(|dynamic_cast<[^>]*Device|"cuda"')
    knowing = {folder_of(path) for path, text in SOURCES.items() if path.startswith("host/") and asks.search(text)}
    assert knowing == {"host/execute", "host/commands"}


def test_a_job_cannot_see_the_recipe():
    """It reads its plan alone, so whatever can change its result is part of its cache key."""
    working = ("host/stream/", "host/steps/", "host/measure/", "host/execute/stages", "host/execute/job_output")
    assert files_with(r"\bRecipe\b|\brecipe\(\)", working) == set()


def test_a_step_returns_its_change_and_does_not_make_it():
    change = r"signal->(change|put)\("
    assert files_with(change, "host/stream/") and not files_with(change, ("host/steps/", "host/measure/"))


@pytest.mark.parametrize("folder", ["steps", "analyses"])
def test_only_the_registry_reaches_a_step_or_an_analysis(folder):
    assert len(registered(folder)) > 10
    # Three commands are analyses themselves. They include their own, and the list of columns includes their tables.
    allowed = {"program_registry", "power", "sweep", "compare", "column_reference"}
    users = files_with(f'#include "host/{folder}/') - files_with("", f"host/{folder}/")
    assert users <= {f"host/commands/{name}.cpp" for name in allowed}
    for kind in registered(folder):
        (home,) = files_with(rf"\bmake_{kind}_{'step' if folder == 'steps' else 'analysis'}\(")
        assert re.match(rf"host/{folder}/{kind}[./]", home)


def test_no_kind_or_method_is_compared_with_a_string():
    compared = files_with(r'(?i)(kind|method|model)\w*(\(\))? *[=!]= *"')
    assert compared == {"host/plan/first_release.cpp"}  # which reads what the first release stored


def test_only_code_that_parses_or_writes_files_looks_up_by_string():
    parsers_and_writers = (
        "host/formats/",
        "host/bids/",
        "host/recipe/parser.cpp",
        "host/recipe/recipe.cpp",
        "host/simulate/preset.cpp",
        "host/simulate/bids_writer.cpp",
        "host/results/results_file.",
        "host/results/potential_arrays.cpp",
        "host/plan/first_release.cpp",
        "host/group/findings.cpp",
        "host/execute/dataset_identity.cpp",
        "host/execute/frozen_inputs.cpp",
        "host/commands/provenance.cpp",
        "host/commands/first_recipe.cpp",
    )
    looking = files_with(r'\["\w+"\]|\.at\("\w+"\)')
    assert looking and [path for path in looking if not path.startswith(parsers_and_writers)] == []


def test_the_tests_mirror_the_tree():
    assert {path.name for path in (ROOT / "tests/host").iterdir() if path.name != "__pycache__"} <= {
        path.name for path in (ROOT / "host").iterdir()
    }
    assert [kind for kind in registered("steps") if not (ROOT / f"tests/host/steps/test_{kind}.py").exists()] == []


def test_the_planted_faults_fit_the_source():
    for name, fault in tomllib.loads((ROOT / "tests/faults.toml").read_text()).items():
        assert SOURCES[fault["file"]].count(fault["right"]) == 1, name


def anchors(page):
    return {
        re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
        for title in re.findall("^#+ (.*)", page.read_text(), re.M)
    }


@pytest.mark.parametrize("page", sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]), ids=lambda page: page.name)
def test_links_resolve_and_the_readme_lists_each_page(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists() and (not anchor or anchor in anchors(path)), (target, anchor)
    assert page.name == "README.md" or f"({page.relative_to(ROOT)})" in (ROOT / "README.md").read_text()
