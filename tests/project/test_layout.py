"""The shape of the source and the manual."""

import re

import pytest
import tomllib
from harness import ROOT

# A folder may include those on later lines. docs/architecture.md draws the same.
LAYERS = [
    "bench examples python",
    "api cli",
    "host/pipeline",
    "host/report",
    "host/chain host/group",
    "host/simulate host/study",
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
    return "examples" if folder.startswith("examples") else folder


def test_includes_point_one_way():
    edges = [(path, header) for path, text in SOURCES.items() for header in re.findall(r'#include "(.*)"', text)]
    across = [(path, header) for path, header in edges if folder_of(path) != folder_of(header)]
    assert len(across) > 300
    assert [(path, header) for path, header in across if DEPTHS[folder_of(path)] >= DEPTHS[folder_of(header)]] == []


def test_no_method_knows_its_device():
    asks = re.compile(r'kernels/(cpu|cuda)/|device_?(\.|->)name\(|dynamic_cast<[^>]*Device|"cuda"')
    knowing = {folder_of(path) for path, text in SOURCES.items() if path.startswith("host/") and asks.search(text)}
    assert knowing == {"host/pipeline"}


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
