"""Without a response, each source is `detected` in at most 2.5 % of cases, in enough cases to show a small excess."""

from harness import ESG, column, myelo, sets, simulate_spinal
from scipy import stats

PEOPLE = 36
NULL = ("--task", "median", "--rate", 1000, "--trials", 60, "--response", 0, "--seed", 1)
PATCHES = {"cervical": ("SC6", "AC"), "lumbar": ("L1", "AL")}


def potential(patch, start_ms, polarity):
    channel, ventral = PATCHES[patch]
    place = f'chain="esg", channel="{channel}", ventral="{ventral}", cca="@{patch}"'
    return f'potentials.{patch}{start_ms}={{{place}, polarity="{polarity}", search_ms=[{start_ms},{start_ms + 8}]}}'


def measure(root, potentials):
    """A sweep of one variant gives the table of a run, and does not store the single trials of each potential."""
    settings = sets("potentials={}", *potentials, "analyses={}", "detection.bootstraps=0")
    myelo("sweep", root / "in", root / "out", "--vary", "seed=[0]", *ESG, *settings)
    return root / "out/sweep.tsv"


def test_each_source_keeps_its_level_in_2376_search_windows(tmp_path):
    """Each participant gives 33 windows in each of two patches. They lie 12 ms apart, so they are nearly independent.

    A source at 2.5 % exceeds the bound once in 100 cohorts. One at 4 % does so in 96 of 100, and one at 3.5 % in 69.
    The windows lie beyond the stimulus artifact. test_potentials.py has the window of the N13, just after it.
    """
    simulate_spinal(tmp_path / "in", "--participants", PEOPLE, *NULL)
    windows = [(patch, 30 + 20 * i, ["negative", "positive"][i % 2]) for patch in PATCHES for i in range(33)]
    path = measure(tmp_path, [potential(*window) for window in windows])
    cases = PEOPLE * len(windows)
    for source in ("recorded", "ventral", "cca", "cca_heldout"):
        detected = column(path, "detected", source=source)
        print(source, detected.count("true"))
        assert len(detected) == cases and 0 < detected.count("true") <= stats.binom.isf(0.01, cases, 0.025), source


def test_a_late_window_is_measured_beside_an_early_one_that_leaves_a_fast_tail(tmp_path):
    simulate_spinal(tmp_path / "in", "--participants", 5, *NULL)
    path = measure(tmp_path, [potential("lumbar", 10, "negative"), potential("lumbar", 150, "positive")])
    assert len(column(path, "detected", source="cca")) == 2 * 5
