"""Tests between groups, sessions and conditions, against SciPy and MNE."""

import itertools

import h5py
import mne
import numpy as np
import pytest
from attention import CONDITIONS, DIFFERENCE, SETTINGS, WINDOW_MS, evoked, mean_amplitude, write_attention
from harness import column, computed, myelo, needs_shared, numbers, table
from planted import P3, run, write_run
from scipy import ndimage, stats
from writers import sidecar

GROUPS = np.array(["young", "old", "old", "young", "old", "young", "old", "old"])
REAL = [*SETTINGS, *CONDITIONS, DIFFERENCE, P3, "P3.channel=Pz", f"P3.mean_ms={WINDOW_MS}"]
ROUNDING = 1e-4  # of t and p, from float32 samples


def write_groups(root, groups=GROUPS, width=1):
    lines = [f"sub-{number + 1:0{width}}\t{group}\n" for number, group in enumerate(groups)]
    (root / "participants.tsv").write_text("participant_id\tage group\n" + "".join(lines))


def comparison(root, analysis, **where):
    wanted = where | {"analysis": analysis, "measure": "mean_amplitude"}
    (row,) = (row for row in table(root.parent / "out/comparisons.tsv") if wanted.items() <= row.items())
    return row


def assert_same_test(row, expected):
    ours = [float(row[name]) for name in ("t", "p", "df", "ci_low", "ci_high")]
    assert ours == pytest.approx([*expected, expected.df, *expected.confidence_interval()], rel=ROUNDING)


def cluster_analysis(name, keys):
    return f"analyses.{name}={{kind=clusters,chain=eeg,channels=Pz,window_ms=[0,700],point_alpha=0.2,{keys}}}"


def waves_at_pz(parts, condition):
    return np.array([evoked(part, condition).pick("Pz").crop(0, 0.697).data[0] for part in parts])


def assert_same_clusters(root, analysis, t_of, arrangements, freedom):
    """Tries each arrangement of the participants, of which the first is the true one."""
    masses = []
    for arrangement in arrangements:
        t = t_of(arrangement)
        limit = stats.t.ppf(0.9, freedom)
        found = [points for sign in (1, -1) for points in ndimage.find_objects(ndimage.label(sign * t > limit)[0])]
        masses.append(sorted((t[points].sum() for points in found), key=abs, reverse=True) or [0])
    largest = np.array([abs(each[0]) for each in masses])
    path = root.parent / "out/clusters.tsv"
    assert numbers(path, "mass", analysis=analysis) == pytest.approx(masses[0], rel=ROUNDING)
    assert numbers(path, "p", analysis=analysis) == pytest.approx(
        [np.mean(largest >= abs(m) - 1e-9) for m in masses[0]]
    )


def sign_flips(differences):
    flips = [np.array(signs)[:, None] for signs in itertools.product([1, -1], repeat=len(differences))]
    return lambda signs: stats.ttest_1samp(signs * differences, 0).statistic, flips, len(differences) - 1


@needs_shared
def test_groups_and_conditions_of_real_responses(root):
    parts = write_attention(root)
    write_groups(root)
    analyses = [
        'analyses.welch={kind=groups,column="age group",levels=[young,old]}',
        "analyses.student={kind=groups,column=Age_Group,equal_variances=true}",
        "analyses.sides={kind=paired,conditions=[left,right]}",
        cluster_analysis("ages", "condition=effect,column=age_group,levels=[young,old]"),
        cluster_analysis("two", "condition=left,control=right"),
        cluster_analysis("one", "condition=effect"),
    ]
    run(root, *REAL, *analyses)
    means = {name: np.array([mean_amplitude(part, name) for part in parts]) for name in ("left", "right", "effect")}
    young = GROUPS == "young"
    for name, values in means.items():
        assert_same_test(
            comparison(root, "welch", condition=name), stats.ttest_ind(values[young], values[~young], equal_var=False)
        )
        assert_same_test(comparison(root, "student", condition=name), stats.ttest_ind(values[~young], values[young]))
        group_t = numbers(root.parent / "out/group.tsv", "mean_amplitude_t", condition=name)
        assert group_t == pytest.approx([stats.ttest_1samp(values, 0).statistic], rel=ROUNDING)
    assert_same_test(comparison(root, "sides"), stats.ttest_rel(means["right"], means["left"]))
    effect = waves_at_pz(parts, "effect")
    deals = [young] + [
        np.isin(range(8), some) for some in itertools.combinations(range(8), 3) if some != tuple(np.flatnonzero(young))
    ]
    assert_same_clusters(root, "ages", lambda deal: stats.ttest_ind(effect[deal], effect[~deal]).statistic, deals, 6)
    limit = stats.t.ppf(0.9, 6)
    t, found, _, _ = mne.stats.permutation_cluster_test(
        [effect[young], effect[~young]], limit, 10, stat_fun=mne.stats.ttest_ind_no_p, verbose="error"
    )
    masses = numbers(root.parent / "out/clusters.tsv", "mass", analysis="ages")
    assert sorted(masses) == pytest.approx(sorted(t[points].sum() for points in found), rel=ROUNDING)
    for name in ("one", "two"):
        assert_same_clusters(root, name, *sign_flips(effect))


@needs_shared
def test_sessions_of_real_responses(root):
    parts = write_attention(root, lambda number: f"sub-{number // 2}_ses-{['pre', 'post'][number % 2]}_task-a")
    run(
        root,
        *REAL,
        "analyses.x={kind=paired,sessions=[pre,ses-post]}",
        cluster_analysis("y", "condition=left,sessions=[pre,post]"),
    )
    means = np.array([mean_amplitude(part, "effect") for part in parts])
    row = comparison(root, "x", condition="effect")
    assert_same_test(row, stats.ttest_rel(means[::2], means[1::2]))
    assert row["contrast"] == "ses-pre less ses-post"
    left = waves_at_pz(parts, "left")
    assert_same_clusters(root, "y", *sign_flips(left[::2] - left[1::2]))


@pytest.fixture
def planted(root):
    """Four participants with 10 µV in the rare condition, and six with 4 µV."""
    for number in range(10):
        amplitudes = [10 if number < 4 else 4, 2] * 4
        write_run(root, amplitudes, f"sub-{number + 1:02}_task-a", seed=number, trial_type=["rare", "frequent"] * 4)
    write_groups(root, ["patient"] * 4 + ["control"] * 6, width=2)
    return root


def test_each_table_and_page_says_which_is_subtracted_from_which(planted):
    pointwise = "{kind=pointwise,chain=eeg,conditions=[rare,frequent],window_ms=[0,500],least_channels=1,folds=1}"
    analyses = {"a": "{kind=paired,conditions=[rare,frequent]}", "b": pointwise, "c": "{kind=groups,column=age_group}"}
    run(planted, P3, *(f"analyses.{name}={keys}" for name, keys in analyses.items()))
    out = planted.parent / "out"
    rows = [comparison(planted, "a"), table(out / "pointwise.tsv")[0], comparison(planted, "c", condition="rare")]
    assert [row["contrast"] for row in rows] == ["frequent less rare", "rare less frequent", "control less patient"]
    assert [np.sign(float(row.get("difference") or row["difference_uv"])) for row in rows] == [-1, 1, -1]
    assert all(f"Difference, {row['contrast']}" in (out / "report.html").read_text() for row in rows)


def test_channels_that_some_lack_get_the_t_of_the_others(planted):
    for number, name in ((1, "Fz"), (6, "Pz"), (7, "Pz")):
        stem = planted / f"sub-0{number}/eeg/sub-0{number}_task-a_eeg"
        sidecar(stem, "channels.tsv").write_text(f"name\tstatus\n{name}\tbad\n")
    keys = "chain=eeg,channels=@scalp,window_ms=[200,400],condition=rare,column=age_group,permutations=100"
    run(planted, f"analyses.x={{kind=clusters,{keys}}}")
    out = planted.parent / "out"
    with h5py.File(out / "group.h5") as file:
        group = file["analyses/x"]
        ours = dict(zip(group["channels"].asstr()[:], group["t"][:], strict=True))
    for name, t in ours.items():
        waves = np.full((10, len(t)), np.nan)
        for number, path in enumerate(sorted(out.glob("sub-*/eeg/*results.h5"))):
            with h5py.File(path) as file:
                own = file["eeg/rare"]
                for row in np.flatnonzero(own["channels"].asstr()[:] == name):
                    waves[number] = own["average"][row][100:151]
        assert t == pytest.approx(stats.ttest_ind(waves[4:], waves[:4], nan_policy="omit").statistic, rel=ROUNDING)
    largest = table(out / "clusters.tsv")[0]
    assert (largest["permutations"], largest["significant"]) == ("100", "true") and float(largest["mass"]) < 0


def test_the_order_of_the_sessions_gives_the_sign(root):
    for number in range(6):
        session, amplitude = [("pre", 10), ("post", 4)][number % 2]
        write_run(root, [amplitude] * 4, f"sub-{number // 2}_ses-{session}_task-a", seed=number, trial_type=["go"] * 4)
    for sign, sessions in ((1, "[pre,post]"), (-1, "[post,pre]")):
        run(
            root,
            P3,
            f"analyses.x={{kind=paired,sessions={sessions}}}",
            cluster_analysis("y", f"condition=go,sessions={sessions}"),
        )
        assert sign * float(comparison(root, "x")["difference"]) > 3
        assert sign * numbers(root.parent / "out/clusters.tsv", "mass")[0] > 100


def test_a_window_beyond_the_epoch_is_told(planted):
    done = run(planted, cluster_analysis("x", "condition=rare"), "analyses.x.window_ms=[0,1500]")
    assert "x: only 0 to 796 ms of its window_ms" in done.stderr


def test_an_edit_of_the_table_reaches_the_results(planted):
    settings = (P3, "analyses.x={kind=groups,column=age_group}")
    run(planted, *settings)
    write_groups(planted, ["patient"] * 3 + ["n/a"] + ["control"] * 3 + ["other"] * 3)
    done = run(planted, *settings)
    assert not computed(done) and "gives no age_group for sub-04" in done.stderr
    path = planted.parent / "out/comparisons.tsv"
    assert column(path, "contrast", condition="rare", measure="amplitude") == [
        "control less other",
        "control less patient",
        "other less patient",
    ]
    before = path.read_text()
    myelo("power", planted.parent / "out", "--repetitions", 20, "--trials", 4)
    assert path.read_text() == before and set(column(path, "n", measure="amplitude")) == {"6"}


@pytest.mark.parametrize(
    ("keys", "groups", "words"),
    [
        ("kind=groups,column=age_grup", GROUPS, 'did you mean "age group"? The choices are participant_id'),
        ("kind=groups,column=age_group,levels=[young,olt]", GROUPS, 'did you mean "old"?'),
        ("kind=groups,column=age_group", ["old"] * 10, "1 level"),
        ("kind=groups,column=age_group", ["old", "Old", "young"], "spell them alike"),
        ("kind=groups,column=age_group", None, "participants.tsv is missing"),
        ("kind=paired,sessions=[pre,post]", GROUPS, "analyses.x.sessions = pre: there is no such one"),
    ],
)
def test_a_wrong_grouping_is_refused_before_any_work(planted, keys, groups, words):
    (planted / "participants.tsv").unlink() if groups is None else write_groups(planted, groups)
    assert words in run(planted, P3, f"analyses.x={{{keys}}}", status=2).stderr
    assert not (planted.parent / "out").exists()
