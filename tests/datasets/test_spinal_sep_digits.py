"""The recipe spinal-sep-digits (stimuli to a mixed nerve and to single digits) on a simulated study."""

import shutil

import h5py
import numpy as np
import pytest
from harness import column, computed, myelo, numbers, table, write_table
from scipy import stats

HAND = ["hand_mixed", "finger1", "finger2", "fingers"]


@pytest.fixture(scope="module")
def digits(tmp_path_factory):
    root = tmp_path_factory.mktemp("digits")
    myelo(
        "simulate",
        root / "in",
        "--recipe",
        "spinal-sep-digits",
        "--task",
        "medianmixed",
        "mediansensory",
        "--participants",
        10,
        "--rate",
        1000,
    )
    myelo("run", root / "in", root / "out")
    return root / "in", root / "out"


def test_planted_interactions_are_recovered(digits):
    rows = {
        (row["potential"], row["source"]): row
        for row in table(digits[1] / "interactions.tsv")
        if row["reading"] == "common_latency"
    }
    for key, planted in [(("N6", "recorded"), 0), (("N13", "cca"), 20), (("N20", "cca"), 20)]:
        print(rows[key])
        assert float(rows[key]["ci_low"]) < planted < float(rows[key]["ci_high"])
        assert (float(rows[key]["p"]) < 0.05) == (planted != 0)
    one, two, both = (
        numbers(digits[1] / "potentials.tsv", "amplitude_in_group", condition=name, potential="N13", source="cca")
        for name in HAND[1:]
    )
    own = numbers(
        digits[1] / "interaction_ratios.tsv", "ratio_percent", potential="N13", source="cca", reading="own_peaks"
    )
    np.testing.assert_allclose(own, (one + two - both) / (one + two) * 100, rtol=1e-6)


def test_digits_take_the_mixed_nerves_filter_and_search_after_its_peak(digits):
    with h5py.File(next(digits[1].rglob("*_results.h5"))) as file:
        mixed, finger = file["esg/hand_mixed/N13"], file["esg/finger1"]
        np.testing.assert_array_equal(finger["N13/filters"][0], mixed["filters"][0])
        names, average = list(finger["channels"][:]), finger["average"][:]
        patch = average[[names.index(name) for name in mixed["channels"]]] - average[names.index(b"AC")]
        np.testing.assert_allclose(finger["N13/components"][:].mean(0), mixed["filters"][0] @ patch, atol=1e-4)
    path = digits[1] / "potentials.tsv"
    first, second = (
        numbers(path, "latency_ms", condition=name, potential="N13", source="cca") for name in (HAND[0], HAND[3])
    )
    (row,) = [
        r
        for r in table(digits[1] / "comparisons.tsv")
        if (r["potential"], r["source"], r["measure"]) == ("N13", "cca", "latency_ms")
    ]
    assert abs(float(row["difference"]) - 3.5) < 0.5  # half a sample
    assert float(row["p"]) == pytest.approx(stats.ttest_rel(second, first).pvalue)


def test_mixed_models_are_those_of_the_trial_tables(digits, tmp_path):
    trials = [row | {"who": path.name} for path in sorted(digits[1].rglob("*_trials.tsv")) for row in table(path)]
    trials = [row for row in trials if "n/a" not in (row["N13_cca"], row["N20_cca"])]
    x, y = (stats.zscore([float(row[name]) for row in trials], ddof=1) for name in ("N13_cca", "N20_cca"))
    write_table(
        tmp_path / "t.tsv",
        [
            {"y": b, "N13_cca": a, "condition": f"{HAND.index(row['condition'])}", "who": row["who"]}
            for a, b, row in zip(x, y, trials, strict=True)
        ],
    )
    (tmp_path / "fit.tsv").write_text(
        myelo("stats", "lme", tmp_path / "t.tsv", "y ~ N13_cca * factor(condition) + (1 | who)", "--ml").stdout
    )
    model = "N20_cca ~ N13_cca * condition + (1 | participant)"
    for name in ("estimate", "se", "df"):
        np.testing.assert_allclose(
            numbers(digits[1] / "mixed_models.tsv", name, model=model), numbers(tmp_path / "fit.tsv", name), rtol=1e-4
        )
    assert column(digits[1] / "mixed_models.tsv", "term", model=model)[-1] == "N13_cca:conditionfingers"
    assert numbers(digits[1] / "mixed_models.tsv", "t", model="N13_cca ~ N6_recorded + (1 | participant)")[1] > 5


def test_digits_follow_what_happens_to_the_mixed_run(digits, tmp_path):
    root, out = tmp_path / "in", tmp_path / "out"
    shutil.copytree(digits[0], root, ignore=shutil.ignore_patterns("sub-00[2-9]", "sub-010"))
    words = ("run", root, out, "--chain", "esg", "--condition", "fingers")
    assert computed(myelo(*words)) == {("sub-001", "hand_mixed"), ("sub-001", "fingers")}
    (before,) = numbers(out / "potentials.tsv", "amplitude", condition="fingers", source="cca")

    rows = [
        {"participant_id": "sub-001", "chain": "esg", "task": "mediansensory", "choice": "bad_channels", "value": "S4"}
    ]
    write_table(tmp_path / "mine.tsv", rows)
    assert "adapted to 16 of its 17" in myelo(*words, "--overrides", tmp_path / "mine.tsv").stderr
    assert numbers(out / "potentials.tsv", "amplitude", condition="fingers", source="cca")[0] == pytest.approx(
        before, rel=0.15
    )

    write_table(
        tmp_path / "mine.tsv", [{"participant_id": "sub-001", "choice": "cca_component", "target": "N13", "value": "2"}]
    )
    assert ("sub-001", "fingers") in computed(myelo(*words, "--overrides", tmp_path / "mine.tsv"))
    assert abs(numbers(out / "potentials.tsv", "amplitude", condition="fingers", source="cca")[0]) < abs(before) / 2

    next(root.rglob("*medianmixed*.fdt")).unlink()
    assert "hand_mixed has no results" in myelo(*words, status=1).stderr
    assert column(out / "potentials.tsv", "source", condition="fingers") == ["recorded", "ventral"]
