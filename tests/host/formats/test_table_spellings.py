"""Thousands separators and invisible characters, in each kind of table that the program reads."""

import numpy as np
import pytest
from harness import erp, info, myelo, stdout_table, write_table
from writers import eeglab, noise, sidecar, stem_in

Y = np.random.default_rng(0).normal(size=120)
X = [950.5 + 500 * (i // 10 % 4) for i in range(120)]


def lme(folder, x, name="x", subjects=None, status=0):
    subjects = subjects or [f"s {i % 10}" for i in range(120)]
    write_table(folder / "t.tsv", [{"y": y, name: a, "subject": s} for y, a, s in zip(Y, x, subjects, strict=True)])
    return myelo("stats", "lme", folder / "t.tsv", "y ~ x + (1 | subject)", status=status)


@pytest.mark.parametrize("marks", [",.", ".,", " ,", "'.", "\u00a0,", "\u202f.", "\u2019."])
def test_thousands_separators_give_the_plain_numbers_fit(tmp_path, marks):
    done = lme(tmp_path, [f"{x:,}".translate(str.maketrans(",.", marks)) for x in X])
    assert "x has thousands separators" in done.stderr and done.stdout == lme(tmp_path, X).stdout


@pytest.mark.parametrize(
    "x",
    [[f"{x:,.0f}" for x in X], ["late", *(f"{x:,}" for x in X[1:])], [f"{x:,}".replace(".", ",") for x in X]],
    ids=["two readings", "a stray word", "one mark for both"],
)
def test_unclear_numbers_are_refused_with_their_column(tmp_path, x):
    assert ': x is "' in lme(tmp_path, x, status=1).stderr


def test_numbers_do_not_become_categories_silently(tmp_path):
    for x in [f"{i % 7} ms" for i in range(120)], ["late"] * 70 + X[70:]:
        assert "x was taken as a category" in lme(tmp_path, x).stderr
    assert "category" not in lme(tmp_path, [f"S{i % 7}" for i in range(120)]).stderr
    assert [row["term"] for row in stdout_table(lme(tmp_path, ["."] * 70 + X[70:]))] == ["(Intercept)", "x"]


def test_labels_that_look_the_same_are_one_level(tmp_path):
    spellings = ["z\u00e9 a", "z\u00e9\u00a0a", "ze\u0301  a", "z\u00ad\u00e9 \u200ba", "z\u00e9\ufeff\u2009a\u200e"]
    x = ["other" if i // 10 % 2 else spellings[i % 5] for i in range(120)]
    subjects = [f"s{' ' if i < 60 else chr(160)}{i % 10}" for i in range(120)]
    expected = lme(tmp_path, [label if label == "other" else spellings[0] for label in x]).stdout
    assert lme(tmp_path, x, "\u2060x", subjects).stdout == expected
    assert "count as different levels" in lme(tmp_path, ["\u00b5V", "\u03bcV", "mV"] * 40).stderr


def test_a_level_with_one_row_is_named(tmp_path):
    assert "check their spelling: **go**" in lme(tmp_path, ["**go**", "stop", *["go", "stop"] * 59]).stderr


def test_crosslag_reads_both(tmp_path):
    def fit(number, blank):
        rows = [
            {"subject": f"s{blank(i)}{i // 20}", "site": f"left{blank(i)}hand", "size": number(round(2000 + 99 * y, 1))}
            | {"age": number(-1000.5 - i // 20 % 2)}
            for i, y in enumerate(Y)
        ]
        write_table(tmp_path / "t.tsv", rows)
        return myelo("stats", "crosslag", tmp_path / "t.tsv", "--covariate", "age", "--draws", 100).stdout

    typeset = fit(lambda x: f"{x:,}".replace("-", "\u2212"), lambda i: " \u00a0"[i % 2])
    assert typeset == fit(str, lambda i: " ")


def test_sidecars_read_both(tmp_path):
    stem = stem_in(tmp_path / "in")
    path = eeglab(stem, noise(2, 150_000), 100, names=["Cz", "left\u00a0ear"])
    rows = ["onset\ttrial\u00adtype\tvalue", "999.5\tn/a\tS  1", "1,001.5\tn/a\tgo\u00a0on", "1,200\tn/a\tgo  on\u200d"]
    sidecar(stem, "events.tsv").write_text("\n".join(rows))
    sidecar(stem, "channels.tsv").write_text("na\u200bme\nC\u200bz\nleft\u00a0ear\n")
    read = info(path)
    events = [(event["sample"], event["label"]) for event in read["events"]]
    assert events == [(99_950, "S  1"), (100_150, "go on"), (120_000, "go on")]
    assert read["channels"] == ["Cz", "left ear"] and not any("unmatched" in note for note in read["notes"])


def test_an_override_with_two_readings_is_refused(tmp_path):
    eeglab(stem_in(tmp_path / "in"), noise(2, 8000), events=[(2000, "go")])
    write_table(tmp_path / "mine.tsv", [{"participant_id": "sub-01", "choice": "onset_shift_ms", "value": "1,200"}])
    done = erp(tmp_path / "in", tmp_path / "out", options=["--overrides", tmp_path / "mine.tsv"], status=2)
    assert 'line 2: value is "1,200"' in done.stderr
