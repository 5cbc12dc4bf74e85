"""Models whose predictors or response have a large offset or an extreme scale."""

import shutil
import subprocess

import numpy as np
import pytest
from harness import myelo, stdout_table, write_table

RNG = np.random.default_rng(0)
COUNT = 120
# Multiples of 1/64 take an offset without rounding, so every table holds the same data.
X, Z, NOISE = np.round(64 * RNG.normal(size=(3, COUNT))) / 64
SUBJECT, IS_B = np.arange(COUNT) % 10, np.arange(COUNT) // 10 % 2
Y = NOISE + X / 2 + X * Z / 4 + SUBJECT % 4
# lmerTest fails on extreme values too. So it fits the plain ones, and its fit is then restated by algebra.
SCRIPT = """
suppressMessages(library(lmerTest))
tight <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10))
data <- read.delim("t.tsv")
fit <- lmer(y ~ x * z + x * side + (1 | subject), data, control = tight)
restated <- function(a, b) {  # for x + a and z + b; the terms are 1, x, z, side, x:z and x:side
  weights <- rbind(c(1, -a, -b, 0, a * b, 0), c(0, 1, 0, 0, -b, 0), c(0, 0, 1, 0, -a, 0), c(0, 0, 0, 1, 0, -a),
                   c(0, 0, 0, 0, 1, 0), c(0, 0, 0, 0, 0, 1))
  contest(fit, weights, joint = FALSE, confint = FALSE)[, 1:4]
}
for (offsets in list(c(0, 0), c(1.7e9, 0), c(1.7e9, -1e10), c(1e13, 2000)))
  write.table(restated(offsets[1], offsets[2]), row.names = FALSE, col.names = FALSE)
"""
OFFSETS = [(0, 0), (1.7e9, 0), (1.7e9, -1e10), (1e13, 2000)]


def lme(folder, terms, status=0, **columns):
    columns = {"y": Y, "x": X, "z": Z, "side": np.array(["a", "b"])[IS_B], "subject": SUBJECT} | columns
    write_table(folder / "t.tsv", [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)])
    return myelo("stats", "lme", folder / "t.tsv", f"y ~ {terms} + (1 | subject)", status=status)


def values(done, names=("estimate", "se", "df", "t")):
    return np.array([[float(row[name]) for name in names] for row in stdout_table(done)])


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_offsets_and_units_give_lmertests_fit_of_the_plain_data(tmp_path):
    lme(tmp_path, "x")
    (tmp_path / "fit.R").write_text(SCRIPT)
    printed = subprocess.run(["Rscript", "fit.R"], cwd=tmp_path, check=True, capture_output=True, text=True).stdout
    for (a, b), expected in zip(OFFSETS, np.loadtxt(printed.splitlines()).reshape(-1, 6, 4), strict=True):
        # Powers of two round nothing either.
        for unit_x, unit_z, unit_y in 2.0 ** np.array([(0, 0, 0), (-60, 40, 0), (600, -50, 300), (-40, -40, -600)]):
            done = lme(tmp_path, "x * z + x * side", x=(X + a) * unit_x, z=(Z + b) * unit_z, y=Y * unit_y)
            found = values(done)
            found[:, :2] *= np.array([[1, unit_x, unit_z, 1, unit_x * unit_z, unit_x]]).T / unit_y
            # Both find the minimum to about seven digits, and take the df from finite differences.
            np.testing.assert_allclose(found[:, [0, 1, 3]], expected[:, [0, 1, 3]], rtol=1e-5)
            np.testing.assert_allclose(found[:, 2], expected[:, 2], rtol=1e-3)


def test_an_offset_of_the_response_or_without_an_intercept_changes_no_slope(tmp_path):
    y = np.round(64 * Y) / 64
    expected = values(lme(tmp_path, "x + side", y=y))[1]
    # The search for the minimum repeats to about seven digits, and the curvature to five.
    np.testing.assert_allclose(values(lme(tmp_path, "x + side", y=y + 1e13))[1], expected, rtol=1e-4)
    np.testing.assert_allclose(values(lme(tmp_path, "0 + x + side", y=y, x=X + 1e11))[0], expected, rtol=1e-4)


@pytest.mark.parametrize(
    "z",
    [(X + 1.7e9) / 3600, np.round(1.8 * (X + 1000) / 7, 7), np.where(IS_B, 0.3, 0.1 + 0.2), np.zeros(COUNT)],
    ids=["another unit", "rounded", "constant but for its last bit", "zero"],
)
def test_a_predictor_that_adds_only_rounding_is_left_out(tmp_path, z):
    done = lme(tmp_path, "x + z", x=X + 1.7e9, z=z)
    assert "already span them: z" in done.stderr and len(values(done)) == 2


def test_what_a_double_cannot_hold_is_refused(tmp_path):
    assert "x:z is too large" in lme(tmp_path, "x * z", x=X * 1e200, z=Z * 1e200, status=1).stderr
    assert "of x is too large or too small" in lme(tmp_path, "x", x=X * 1e200, y=Y * 1e-200, status=1).stderr


@pytest.mark.parametrize(("offset", "unit"), [(-1e12, 1), (0, 2.0**-600), (-1.7e9, 2.0**600)])
def test_crosslag_is_the_same_in_any_unit(tmp_path, offset, unit):
    def fit(offset, unit):
        rows = [
            {"subject": i // 15, "age": (i // 15 % 5 + offset) * unit, "N20": (NOISE[i] + offset) * unit}
            for i in range(COUNT)
        ]
        write_table(tmp_path / "t.tsv", rows)
        done = myelo("stats", "crosslag", tmp_path / "t.tsv", "--covariate", "age", "--draws", 200)
        assert [row["parameter"] for row in stdout_table(done)][3:5] == ["mean", "per age"]
        return values(done, ("estimate", "sd", "ci_low", "ci_high", "rhat"))

    expected, found = fit(0, 1), fit(offset, unit)
    found[4, :4] *= unit
    # The draws are the same, and ten digits are printed.
    np.testing.assert_allclose(np.delete(found, 3, 0), np.delete(expected, 3, 0), rtol=1e-8)
    # The mean is the path where the covariate is 0. A median of sums is not quite the sum of the medians.
    assert found[3, 0] == pytest.approx(expected[3, 0] - offset * expected[4, 0], rel=1e-6)
