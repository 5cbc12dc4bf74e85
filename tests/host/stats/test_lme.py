"""`myelo stats lme` against R's lmerTest."""

import csv
import io
import shutil
import subprocess

import numpy as np
import pytest
from harness import myelo, write_table

FORMULAS = [
    "y ~ 1 + (1 | subject)",
    "y ~ x * condition + (1 | subject)",
    "y ~ condition:x + site + (1|subject)",
    "y ~ 0 + condition + site * x + (1 | subject)",
    "y ~ (x + age) * site + condition * site + factor(block) - age:site + (1 | subject)",
    "y ~ x * condition * site + twice + (1 | subject)",
]
DESIGNS = ["balanced", "unbalanced", "singular"]
# lme4's default optimiser stops about 1e-4 short, so it is asked to go on.
SCRIPT = """
suppressMessages(library(lmerTest))
words <- commandArgs(TRUE)
tight <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10))
for (design in c("balanced", "unbalanced", "singular")) for (i in seq_along(words)) for (reml in c(TRUE, FALSE)) {
  data <- read.delim(paste0(design, ".tsv"), na.strings = "n/a")
  fit <- suppressMessages(lmer(as.formula(words[i]), data, REML = reml, control = tight))
  stopifnot(design == "singular" || !isSingular(fit), design != "singular" || i != 2 || isSingular(fit))
  write.table(coef(summary(fit)), paste(design, i - 1, reml, sep = "-"), sep = "\\t", quote = FALSE, col.names = FALSE)
}
"""


def observations(design):
    rng = np.random.default_rng(DESIGNS.index(design))
    rows = []
    for subject in range(14):
        level, age = rng.normal(0, 1.5) * (design != "singular"), rng.uniform(1980, 2005)
        count = 24 if design == "balanced" else int(rng.integers(2, 40))
        noise = rng.normal(size=count)
        noise -= noise.mean() * (design == "singular")
        for i in range(count):
            x = rng.normal(subject % 3, 1)
            y = level + 0.4 * x * (i % 3) + noise[i]
            missing = design == "unbalanced" and rng.random() < 0.05
            rows.append(
                {
                    "subject": f"s{subject}",
                    "x": x,
                    "twice": 2 * x,
                    "age": age,
                    "block": i % 4 * 5,
                    "y": "n/a" if missing else y,
                }
                | {"condition": ["mixed", "both", "digit"][i % 3], "site": ["hand", "foot"][i // 3 % 2]}
            )
    return rows


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("lme")
    for design in DESIGNS:
        write_table(path / f"{design}.tsv", observations(design))
    return path


@pytest.fixture(scope="module")
def fits_of_r(folder):
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    (folder / "fit.R").write_text(SCRIPT)
    subprocess.run(["Rscript", "fit.R", *FORMULAS], cwd=folder, check=True)
    return folder


def coefficients(done):
    rows = list(csv.reader(io.StringIO(done.stdout), delimiter="\t"))
    assert rows[0] == ["term", "estimate", "se", "df", "t", "p"]
    return [row[0] for row in rows[1:]], np.array([row[1:] for row in rows[1:]], float)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("reml", [True, False])
def test_against_lmertest(fits_of_r, design, reml):
    for i, formula in enumerate(FORMULAS):
        done = myelo("stats", "lme", fits_of_r / f"{design}.tsv", formula, *([] if reml else ["--ml"]))
        terms, values = coefficients(done)
        rows = [line.split("\t") for line in (fits_of_r / f"{design}-{i}-{str(reml).upper()}").read_text().splitlines()]
        expected = np.array([row[1:] for row in rows], float)
        assert terms == [row[0] for row in rows]
        print(np.abs(values[:, :2] - expected[:, :2]).max(), np.abs(values[:, 2] / expected[:, 2] - 1).max())
        # The tolerance is relative for values above 1. With `age` as a year, the intercept's standard error is near 100,
        # and R finds it to six digits only.
        assert (np.abs(values[:, :2] - expected[:, :2]) < 1e-4 * np.maximum(1, np.abs(expected[:, :2]))).all(), formula
        np.testing.assert_allclose(values[:, 2], expected[:, 2], rtol=0.01, err_msg=formula)
        np.testing.assert_allclose(
            values[:, 4], expected[:, 4], atol=1e-3, err_msg=formula
        )  # p follows from the three above
        assert ("twice" in done.stderr) == ("twice" in formula)


def test_missing_rows_are_counted_and_the_reference_can_be_chosen(folder):
    missing = sum(row["y"] == "n/a" for row in observations("unbalanced"))
    done = myelo("stats", "lme", folder / "unbalanced.tsv", FORMULAS[1], "--reference", "condition=mixed")
    assert missing > 1 and f"{missing} rows with missing values dropped" in done.stderr
    assert coefficients(done)[0][2:4] == ["conditionboth", "conditiondigit"]
    assert "singular" in myelo("stats", "lme", folder / "singular.tsv", FORMULAS[1]).stderr


@pytest.mark.parametrize(
    ("formula", "status", "expected"),
    [
        ("y ~ x", 2, "(1 | subject)"),
        ("y ~ x + (x | subject)", 2, "random slopes"),
        ("y ~ x + (1 | subject) + (1 | site)", 2, "only one"),
        ("y ~ log(x) + (1 | subject)", 2, "column of its own"),
        ("y ~ conditon + (1 | subject)", 2, '"condition"?'),
        ("y ~ y + (1 | subject)", 2, "both sides"),
        ("site ~ x + (1 | subject)", 1, "line 2"),
        ("y ~ age + (1 | x)", 1, "one observation"),
        ("twice ~ x + (1 | subject)", 1, "exactly"),
    ],
)
def test_what_cannot_be_fitted_is_refused(folder, formula, status, expected):
    done = myelo("stats", "lme", folder / "balanced.tsv", formula, status=status)
    assert expected in done.stderr and done.stdout == ""


def test_a_stray_word_does_not_make_a_number_a_category(tmp_path):
    rows = observations("balanced")
    rows[5]["x"] = "12 ms"
    write_table(tmp_path / "t.tsv", rows)
    assert 'line 7: x is "12 ms"' in myelo("stats", "lme", tmp_path / "t.tsv", FORMULAS[1], status=1).stderr
