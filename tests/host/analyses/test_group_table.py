"""The statistics of group.tsv, against SciPy."""

import numpy as np
from harness import numbers, table
from scipy import stats


def test_group_table_matches_scipy(results):
    rows = table(results / "group.tsv")
    assert len(rows) == 8
    for row in rows:
        values = numbers(results / "potentials.tsv", "amplitude", potential=row["potential"], source=row["source"])
        test = stats.ttest_1samp(values, 0)
        expected = [
            3,
            values.mean(),
            stats.sem(values),
            test.statistic,
            test.pvalue,
            *test.confidence_interval(),
            values.mean() / values.std(ddof=1),
        ]
        got = [
            float(row[name])
            for name in ("n", "amplitude_mean", "amplitude_se", "t", "p", "ci_low", "ci_high", "cohens_d")
        ]
        np.testing.assert_allclose(got, expected, rtol=1e-6)  # the tables have ten digits
