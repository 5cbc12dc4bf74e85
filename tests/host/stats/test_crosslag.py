"""`myelo stats crosslag` against JAGS, and the tables that it takes."""

import shutil
import subprocess

import numpy as np
import pytest
from harness import myelo, stdout_table, write_table
from scipy import signal, stats

MODEL = """model {
  for (t in 1:length(y)) { y[t] ~ dnorm(b[who[t], 1] * own[t] + b[who[t], 2] * other[t], 1 / noise) }
  for (k in 1:2) {
    for (i in 1:length(w)) { b[i, k] ~ dnorm(level[k] + change[k] * w[i], 1 / spread[k]) }
    level[k] ~ dnorm(0, 1e-6)
    change[k] ~ dnorm(0, 1e-6)
    spread[k] ~ dunif(0, 10)
  }
  noise ~ dunif(0, 10)
}"""
SCRIPT = "model in paths.bug\ndata in paths.R\ncompile\nparameters in start.R\ninitialize\nupdate 1000\n"


def amplitudes(participants=14, trials=80):
    """participants x trials x sites"""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(participants, trials, 2))
    for i in range(participants):
        own, cross = rng.normal(0.3, 0.15), rng.normal(0.3 * (i % 2), 0.15)
        for t in range(1, trials):
            x[i, t, 1] += own * x[i, t - 1, 1] + cross * x[i, t, 0]
    return 5 + 3 * x + 0.02 * np.arange(trials)[:, None]


def wide(x):
    """The rows of a table with one column for each site."""
    return [
        {"subject": f"s{i:02}", "trial": t + 1, "isi": ["short", "very long"][i % 2], "N20": a, "P40": b}
        for i in range(len(x))
        for t, (a, b) in enumerate(x[i])
    ]


def fit(path, rows, *words, status=0):
    write_table(path / "trials.tsv", rows)
    return myelo("stats", "crosslag", path / "trials.tsv", *words, status=status)


@pytest.mark.skipif(not shutil.which("jags"), reason="JAGS is not installed")
def test_the_posterior_is_that_of_jags(tmp_path):
    x = amplitudes()
    z = stats.zscore(signal.detrend(x, axis=1), axis=1, ddof=1)
    data = {
        "y": z[:, 1:, 1],
        "own": z[:, :-1, 1],
        "other": z[:, 1:, 0],
        "who": np.repeat(np.arange(14) + 1, 79),
        "w": np.arange(14) % 2,
    }
    (tmp_path / "paths.R").write_text(
        "".join(f"{name} <- c({', '.join(map(str, values.ravel()))})\n" for name, values in data.items())
    )
    (tmp_path / "paths.bug").write_text(MODEL)
    (tmp_path / "start.R").write_text('".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- 1\n')
    watched = "".join(f"monitor {name}\n" for name in ("level", "change", "spread", "noise"))
    (tmp_path / "script").write_text(SCRIPT + watched + "update 12000\ncoda *\nexit\n")
    subprocess.run(["jags", "script"], cwd=tmp_path, check=True, capture_output=True)
    draws = np.loadtxt(tmp_path / "CODAchain1.txt")[:, 1].reshape(7, -1)
    draws[4:] = np.sqrt(draws[4:])
    rows = [
        row
        for row in stdout_table(fit(tmp_path, wide(x), "--covariate", "isi", "--draws", 20_000))
        if (row["model"], row["outcome"]) == ("covariate", "P40")
    ]
    assert [row["parameter"] for row in rows[:3]] == ["mean", "per isi very long", "sd_between"]
    for row, chain in zip(rows, draws[[0, 2, 4, 1, 3, 5, 6]], strict=True):
        assert float(row["rhat"]) < 1.01 and float(row["ess"]) > 5000
        for name, measure in (
            ("estimate", np.median),
            ("sd", np.std),
            ("ci_low", lambda v: np.quantile(v, 0.025)),
            ("ci_high", lambda v: np.quantile(v, 0.975)),
        ):
            # The Monte Carlo error of JAGS, from 20 batches. Ours has six times the draws.
            error = np.std([measure(batch) for batch in chain.reshape(20, -1)], ddof=1) / np.sqrt(20)
            assert float(row[name]) == pytest.approx(measure(chain), abs=4.5 * error), (row, name)


def test_long_and_shuffled_tables_give_the_wide_ones_result(tmp_path):
    rows = wide(amplitudes(6, 40))
    expected = fit(tmp_path, rows, "--draws", 200).stdout
    long = [
        {"participant_id": row["subject"], "onset": row["trial"] + i / 2, "site": site, "amplitude": row[site]}
        for row in rows
        for i, site in enumerate(("N20", "P40"))
    ]
    assert fit(tmp_path, long, "--draws", 200).stdout == expected
    assert fit(tmp_path, [row | {"hand": "left", "note": ""} for row in rows], "--draws", 200).stdout == expected
    assert fit(tmp_path, rows[::-1], "--draws", 200).stdout == expected
    assert stdout_table(fit(tmp_path, rows, "--draws", 200, "--dic"))[0]["model"] == "all paths"


def test_no_lag_crosses_a_missing_row_a_missing_value_or_a_run(tmp_path):
    rows = [row | {"run": 1 + (row["trial"] > 20)} for row in wide(amplitudes(6, 40))]
    rows[50]["P40"] = "n/a"
    del rows[5]
    counts = {row["outcome"]: int(row["trials"]) for row in stdout_table(fit(tmp_path, rows, "--draws", 100))}
    assert counts == {"N20": 6 * 38 - 2 - 1, "P40": 6 * 38 - 2 - 2}


@pytest.mark.parametrize(
    ("change", "words", "status", "cause"),
    [
        (lambda rows: rows[:120], (), 1, "needs 5 participants"),
        (lambda rows: rows + rows[:1], (), 1, "twice in one run"),
        (lambda rows: [row | {"other": 1} for row in rows], (), 2, "name one or two columns"),
        (lambda rows: rows, ("--sites", "N20,P4O"), 2, 'did you mean "p40"'),
        (lambda rows: rows, ("--covariate", "trial"), 1, "changes within s00"),
        (lambda rows: [rows[0] | {"N20": "big"}, *rows[1:]], (), 1, "line 2"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(change, words, status, cause, tmp_path):
    assert cause in fit(tmp_path, change(wide(amplitudes(6, 40))), *words, status=status).stderr


def test_it_says_what_it_assumed_and_refuses_an_unclear_covariate(tmp_path):
    rows = wide(amplitudes(8, 30))
    rows[4]["P40"] = "n/a"
    said = fit(tmp_path, rows, "--draws", 200).stderr
    assert "N20 is taken to come before P40" in said and "1 trial without an amplitude" in said
    assert "is taken" not in fit(tmp_path, rows, "--draws", 200, "--sites", "P40,N20").stderr
    for changed, cause in [
        ([row | {"isi": ""} for row in rows], "is empty"),
        ([rows[0] | {"isi": "SHORT"}, *rows[1:]], "two words"),
    ]:
        assert cause in fit(tmp_path, changed, "--covariate", "isi", status=1).stderr
