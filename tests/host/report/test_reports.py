"""The HTML reports, in headless Chromium."""

import shutil
from xml.etree import ElementTree

import pytest
from harness import SMALL, myelo, sets, simulate_spinal, spinal
from writers import eeglab, noise, stem_in


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    assert "report.html" in myelo("demo", folder).stdout
    myelo("power", folder / "out", "--refit", "--repetitions", 50, "--trials", "5:200:15")
    return folder / "out"


def participants(page):
    return page.locator("table", has_text="Median SNR")


def first_column(page):
    return participants(page).locator("tbody td:first-child").all_inner_texts()


def test_the_demos_group_report(visit, demo):
    page = visit(demo / "report.html")
    assert page.locator("nav a").all_inner_texts() == [
        "Marked for review",
        "Participants",
        "Grand averages",
        "Group statistics",
        "Maps",
        "SNR with and without CCA",
        "Time and frequency",
        "Cluster tests",
        "Trials and participants needed",
        "Stability of CCA",
        "Methods",
    ]
    assert "Simulated data" in page.inner_text(".banner")
    assert "tail" in page.locator("table").first.locator("tr", has_text="sub-006").first.inner_text()
    table = participants(page)
    place = table.locator("th").all_inner_texts().index("Median SNR")
    for descending in (False, True):
        table.locator("th").nth(place).click()
        values = [float(text) for text in table.locator(f"tbody td:nth-child({place + 1})").all_inner_texts()]
        assert values == sorted(values, reverse=descending) and len(set(values)) > 3
    with page.expect_download() as saved:
        page.locator("figcaption button").first.click()
    svg = ElementTree.parse(saved.value.path()).getroot()
    assert svg.tag == "{http://www.w3.org/2000/svg}svg" and "simulated data" in "".join(svg.itertext())


def test_the_demos_participant_reports(visit, demo):
    for path in sorted(demo.glob("sub-*.html"))[:3]:
        page = visit(path)
    titles = "\n".join(page.locator("figcaption > b").all_inner_texts())
    for title in (
        "Stimulus artifact",
        "Heart rate",
        "Beats overlaid",
        "Heartbeat in",
        "Spectrum",
        "Removed component",
        "N13 at SC6",
        "N20 CCA pattern",
        "N22 trial by trial",
    ):
        assert title in titles
    shown = set(page.locator(".choices > code:first-child, .choices code").all_inner_texts())
    assert {
        "window_end_ms",
        "r_peaks",
        "bad_channels",
        "excluded_run",
        "ica_components",
        "channel",
        "latency_ms",
        "cca_component",
        "cca_sign",
    } <= shown


@pytest.mark.parametrize(
    ("recipe", "section"),
    [("spinal-sep-digits", "Mixed models"), ("spinal-lep", "Cluster tests"), ("erp", "Grand averages")],
)
def test_the_other_recipes(visit, recipe, section, tmp_path):
    tasks = ("--task", "medianmixed", "mediansensory") if "digits" in recipe else ()
    myelo("simulate", tmp_path / "in", "--recipe", recipe, "--participants", 2, "--rate", 1000, "--trials", 60, *tasks)
    myelo("run", tmp_path / "in", tmp_path / "out")
    visit(tmp_path / "out" / "sub-002.html")
    page = visit(tmp_path / "out" / "report.html")
    assert section in page.inner_text("nav") and page.locator("figure image").count() > 2


def test_one_participant_at_10_khz(visit, tmp_path):
    myelo("simulate", tmp_path / "in", "--participants", 1, "--rate", 10_000, "--trials", 100)
    assert "a single participant is no group" in myelo("run", tmp_path / "in", tmp_path / "out", status=1).stderr
    assert (tmp_path / "out" / "sub-001.html").stat().st_size < 3e6
    assert "at least 2 participants" in visit(tmp_path / "out" / "report.html").inner_text("body")


def test_200_participants_with_nothing_to_detect(visit, null_results):
    assert len(first_column(visit(null_results / "report.html"))) == 200
    assert "not detected" in visit(null_results / "sub-001.html").inner_text("body")


def test_failures_and_outliers_come_first_even_without_positions(visit, tmp_path):
    root, out = tmp_path / "in", tmp_path / "out"
    simulate_spinal(root, "--participants", 7, "--task", "median", *SMALL)
    for path in root.rglob("*_electrodes.tsv"):
        path.unlink()
    next(root.glob("sub-006/eeg/*.fdt")).write_bytes(b"")
    simulate_spinal(tmp_path / "strong", "--participants", 4, "--task", "median", *SMALL, "--response", 48)
    shutil.copy(next(tmp_path.glob("strong/sub-004/eeg/*.fdt")), root / "sub-004" / "eeg")
    spinal(root, out, status=1)
    page = visit(out / "report.html")
    assert first_column(page)[:3] == ["sub-006", "sub-004", "sub-001"]
    assert "N13 amplitude" in participants(page).locator("tr.attention:nth-child(2)").inner_text()
    assert "failed" in visit(out / "sub-006.html").inner_text("table")
    assert "no positions" in visit(out / "sub-001.html").inner_text("body")

    (out / "sub-mine.html").write_text("kept")
    spinal(root, out, "--participant-label", "001", "--rate", 1000)  # the others' results no longer hold
    assert sorted(path.name for path in out.glob("sub-*.html")) == ["sub-001.html", "sub-mine.html"]


def test_labels_appear_as_typed(visit, tmp_path):
    channel, event, person = '<b>C"z&amp;', "<img src=x onerror=alert(1)>'&", "a<i>&\"#%'"
    data = noise(5, 8000)
    data[1] = 0
    eeglab(
        stem_in(tmp_path / "in", f"sub-{person}_task-a"),
        data,
        250,
        [(300 * i, event) for i in range(1, 25)],
        [channel, "</svg>", "Fz", "Pz", "C3"],
    )
    peak = (f"potentials.P.channel='{channel}'", "potentials.P.polarity=positive", "potentials.P.search_ms=[100,200]")
    myelo("run", tmp_path / "in", tmp_path / "out", "--recipe", "erp", *sets(*peak))
    group, own = visit(tmp_path / "out" / "report.html"), visit(tmp_path / "out" / f"sub-{person}.html")
    assert first_column(group) == [f"sub-{person}"] and own.inner_text("h1") == f"sub-{person}"
    for page in (group, own):
        assert channel in page.inner_text("body") and event in page.inner_text("body")
        assert page.locator("img, i").count() == 0
    assert "</svg>" in own.locator("figure text").all_text_contents()


def test_the_methods_follow_the_recipe(visit, study, tmp_path):
    def methods(*settings):
        spinal(study, tmp_path, "--participant-label", "001", *sets(*settings))
        return " ".join(visit(tmp_path / "report.html").locator(".methods, .references").all_inner_texts())

    usual, changed = methods(), methods("bandpass.band_hz=[25,300]", "cardiac.method=none")
    assert "from 30 to 400 Hz" in usual and "4 principal components" in usual and "Niazy RK" in usual
    assert "from 25 to 300 Hz" in changed and "heartbeat" not in changed and "Niazy" not in changed
    assert "of 1 participant" in usual and "ICA" not in usual


def test_the_reports_of_sweep_and_compare(visit, study, tmp_path):
    grid = ("cardiac.components=[2,4,40]", "bandpass.band_hz=[[30,400],[50,800]]", "reject.threshold_uv=[80,100]")
    myelo("sweep", study, tmp_path, "--chain", "esg", "--condition", "median", *[f"--vary={key}" for key in grid])
    page = visit(tmp_path / "report.html")
    titles = "\n".join(page.locator("figcaption > b").all_inner_texts())
    assert all(
        part in titles
        for part in ("Specification curve", "effect of bandpass.band_hz", "cardiac.components and bandpass.band_hz")
    )
    assert "inflates" in page.inner_text("body") and "impossible" in page.inner_text("table")
    best = page.locator("table").last
    ranked = [float(text) for text in best.locator("tbody td:nth-child(4)").all_inner_texts()]
    assert best.locator("th").nth(3).inner_text() == "Held-out SNR" and ranked == sorted(ranked, reverse=True)
    myelo("compare", study, tmp_path, "--condition", "median")
    assert "Artifact removed against response kept" in visit(tmp_path / "compare.html").inner_text("body")
