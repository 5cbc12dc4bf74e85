"""Difference waves, mean amplitudes, their errors and area latencies."""

import numpy as np
import pytest
from attention import CONDITIONS, DIFFERENCE, PEOPLE, SETTINGS, WINDOW_MS, evoked, mean_amplitude, write_attention
from harness import column, computed, myelo, needs_shared, numbers, sets, table, write_table
from mne.stats import erp
from planted import CLOSE_UV, P3, averages, kept, peak, run, statuses, write_run
from writers import sidecar

ROUNDING_UV = 2e-4  # float32 rounds samples of up to 300 µV by 2e-5, and several such errors add up
ROI = ["P3", "Pz", "P4", "POz"]


@needs_shared
def test_real_responses_agree_with_mne(root):
    parts = write_attention(root)
    window = f"search_ms={WINDOW_MS},mean_ms={WINDOW_MS}".replace(" ", "")
    potentials = [
        f"potentials.one={{channel=Pz,polarity=positive,{window}}}",
        f"potentials.pooled={{channel=@roi,pool=mean,polarity=negative,{window}}}",
    ]
    run(root, *SETTINGS, *CONDITIONS, DIFFERENCE, f"groups.roi=[{','.join(ROI)}]", *potentials)
    start_s, stop_s = np.divide(WINDOW_MS, 1000)
    for row in (rows := table(root.parent / "out/potentials.tsv")):
        epochs, condition = parts[PEOPLE.index(row["participant_id"])], row["condition"]
        channels, mode = (["Pz"], "pos") if row["potential"] == "one" else (ROI, "neg")
        wave = evoked(epochs, condition)
        ours, _ = averages(root, condition, row["participant_id"])
        np.testing.assert_allclose(list(ours.values()), wave.copy().pick(list(ours)).data, atol=ROUNDING_UV)
        assert float(row["mean_amplitude"]) == pytest.approx(
            mean_amplitude(epochs, condition, channels), abs=ROUNDING_UV
        )
        area = erp.compute_frac_area_latency(wave, 0.5, start_s, stop_s, channels, mode, average=True).iloc[0]
        latency_ms = float(row["area_latency_ms"].replace("n/a", "nan"))
        assert latency_ms == pytest.approx(1000 * area.fractional_area_latency, nan_ok=True)
        # MNE's compute_sme leaves out the last sample, and divides by n where Luck et al. (2021) divide by n - 1.
        pooled = (
            epochs.copy().pick(channels).apply_function(lambda x: 0 * x + x.mean(1, keepdims=True), channel_wise=False)
        )
        errors = [
            erp.compute_sme(pooled[side], start_s, stop_s + 1 / 128)[0] * np.sqrt(5 / 4)
            for side in (["left", "right"] if condition == "effect" else [condition])
        ]
        assert float(row["mean_amplitude_sme"]) == pytest.approx(np.linalg.norm(errors), abs=ROUNDING_UV)
    assert len(rows) == 8 * 3 * 2


def oddball(root, participants=("01",)):
    for seed, participant in enumerate(participants):
        write_run(root, [10, 2, 2, 5] * 6, f"sub-{participant}_task-a", seed=seed, trial_type=list("abbc") * 6)


def test_weights_may_be_any_and_may_name_earlier_contrasts(root):
    oddball(root)
    weights = {"d": "a=1,b=-1", "mean": "a=0.5,c=0.5", "nested": "d=2,c=-1"}
    run(root, P3, *(f"contrasts.{name}.weights={{{terms}}}" for name, terms in weights.items()))
    waves = {name: averages(root, name)[0]["Cz"] for name in [*"abc", *weights]}
    expected = [waves["a"] - waves["b"], (waves["a"] + waves["c"]) / 2, 2 * (waves["a"] - waves["b"]) - waves["c"]]
    np.testing.assert_allclose([waves[name] for name in weights], expected, atol=ROUNDING_UV)
    out = root.parent / "out"
    assert numbers(out / "potentials.tsv", "amplitude", condition="d") == pytest.approx([8], abs=CLOSE_UV)
    assert column(out / "potentials.tsv", "detected", condition="d") == ["true"]
    assert "The contrast nested was 2 × d less c" in (out / "report.html").read_text()


def test_a_response_that_both_conditions_share_is_seldom_detected(root):
    """80 differences of 8 and 32 trials. At 2.5 %, seven or more false detections have a chance of 0.4 %."""
    for seed in range(80):
        write_run(root, [20] * 40, f"sub-{seed}_task-a", names=["Cz"], seed=seed, trial_type=list("rffff") * 8)
    run(root, P3, "P3.condition=d", "contrasts.d.weights={r=1,f=-1}", options=["participant"])
    p_values = numbers(root.parent / "out/potentials.tsv", "p")
    assert len(p_values) == 80 and np.sum(p_values <= 0.025) < 7 and 0.4 < np.mean(p_values) < 0.6


def test_a_contrast_follows_its_conditions(root):
    oddball(root, ("01", "02"))
    settings = (P3, "contrasts.d.weights={a=1,b=-1}")
    assert computed(run(root, *settings, options=("--condition", "d"))) == {
        (participant, name) for participant in ("sub-01", "sub-02") for name in "abd"
    }
    run(root, *settings)
    assert not computed(run(root, *settings))
    assert {name for _, name in computed(run(root, P3, "contrasts.d.weights={a=1,b=-2}"))} == {"d"}
    write_run(root, [20, 2, 2, 5] * 6, trial_type=list("abbc") * 6)
    run(root, *settings)
    assert peak(root, "d") == pytest.approx(18, abs=CLOSE_UV)

    out = root.parent / "out"
    rows = table(out / "choices.tsv")
    for row in rows:
        if (row["participant_id"], row["condition"], row["choice"]) == ("sub-02", "a", "excluded"):
            row["value"] = "true"
        if (row["participant_id"], row["condition"], row["choice"]) == ("sub-01", "d", "latency_ms"):
            row["value"] = "260"
    write_table(root.parent / "mine.tsv", rows)
    run(root, *settings, options=("--overrides", root.parent / "mine.tsv"))
    assert column(out / "group.tsv", "n", condition="d") == ["1"]
    assert column(out / "potentials.tsv", "latency_ms", condition="d", participant_id="sub-01") == ["260"]


def test_a_contrast_counts_in_a_sweep_an_export_and_beside_power(root):
    oddball(root, ("01", "02", "03"))
    out = root.parent / "out"
    settings = (P3, "contrasts.d.weights={a=1,b=-1}")
    run(root, *settings, options=("--save", "epochs,continuous"))
    assert "d was left out" in myelo("power", out, "--repetitions", 20, "--trials", 4).stderr
    assert "did not save" not in myelo("export", out, root.parent / "export", "--format", "tsv").stderr
    assert any((root.parent / "export").rglob("*cond-d_*"))
    myelo("sweep", root, out, "--recipe", "erp", *sets(*settings), "--vary", "bandpass.method=[none,butterworth]")
    swept = numbers(out / "sweep.tsv", "amplitude", condition="d")
    assert len(swept) == 6 and swept[:3] == pytest.approx(numbers(out / "potentials.tsv", "amplitude", condition="d"))


def test_a_missing_or_failed_condition_is_told(root):
    oddball(root)
    write_run(root, [0] * 6, "sub-02_task-a", trial_type=["a"] * 6)
    assert "sub-02 d eeg: skipped, as there is no b" in run(root, "contrasts.d.weights={a=1,b=-1}").stderr
    run(root, "contrasts.d.weights={a=1,b=-1}", "conditions.a.events=a", "conditions.b.events=b", status=1)
    assert "b has no results" in statuses(root, "sub-02")["d"]["message"] and kept(root)["d"] == 18


def test_conditions_that_share_trials_ask_for_review(root):
    oddball(root)
    run(root, P3, "conditions.a.events=a", "conditions.all.events=[a,b]", "contrasts.d.weights={a=1,all=-1}")
    assert "share 6 trials" in statuses(root)["d"]["review"]


def test_tasks_with_different_average_references_ask_for_review(root):
    for task in "ab":
        stem = write_run(root, [5] * 6, f"sub-01_task-{task}", trial_type=["tone"] * 6)
    sidecar(stem, "channels.tsv").write_text("name\tstatus\nFz\tbad\nCz\tgood\nPz\tgood\n")
    for method, review in (("none", "n/a"), ("average", "different average references, as only some have Fz")):
        run(root, "contrasts.d.weights={a_tone=1,b_tone=-1}", f"reference.method={method}")
        assert review in statuses(root)["d"]["review"]


def test_a_pool_that_lacks_channels_asks_for_review(root):
    oddball(root)
    run(root, P3, "groups.roi=[Cz,Pz,Oz]", "P3.channel=@roi", "P3.pool=mean")
    assert "the mean of @roi lacks Oz" in statuses(root)["a"]["review"]


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("contrasts.e.weights={a=0}", "no weight other than 0"),
        ("contrasts.e.weights=[a,b]", "a table such as"),
        ("contrasts.e.weights={e=1}", "must come before it"),
        ("contrasts.c.weights={a=1}", "has the name of an event label"),
        ("analyses.x={kind=mixed_models,levels=[P3_recorded],conditions=d}", "no single trials"),
        ("P3.mean_ms=[700,900]", "lies outside epoch.window_ms"),
    ],
)
def test_what_cannot_be_is_refused(root, setting, words):
    oddball(root)
    assert words in run(root, P3, "contrasts.d.weights={a=1,b=-1}", setting, status=2).stderr
