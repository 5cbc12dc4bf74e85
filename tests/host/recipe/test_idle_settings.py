"""A setting that the user gives and that can have no effect gets a warning, and changes no result."""

import pytest
from harness import ESG, myelo, sets, spinal, tables

BUILT_IN = [line.split()[0] for line in myelo("recipes").stdout.splitlines()[1:]]


def warnings(command, study, out, *words):
    lines = myelo(command, study, out, *ESG, "--dry-run", *words).stderr.splitlines()
    return [line.removeprefix("warning: ") for line in lines if "no effect" in line]


@pytest.mark.parametrize(
    ("others", "setting", "reason"),
    [
        (["notch.band_hz=[45,55]"], "notch.line_hz=60", "while band_hz is auto"),
        ([], "notch.quality=20", "only with the method comb"),
        (["cardiac.method=gating"], "cardiac.components=2", "only with the obs methods and ssp"),
        (["cardiac.method=none"], "cardiac.components=2", "cardiac.method is none"),
        (["bandpass.method=fir"], "bandpass.order=4", "only with the method butterworth"),
        ([], "N13.delay_ms=[0,3]", "only with trained_on"),
        ([], "N13.benchmark_ms=[9,12]", "only in compare"),
        ([], "ica.side_channels=F7", "only with two channels"),
    ],
)
def test_it_is_named_with_the_reason(others, setting, reason, study, tmp_path):
    (warning,) = warnings("run", study, tmp_path, *sets(*others, setting))
    assert f"{setting.split('=')[0]} has no effect" in warning and reason in warning
    one = ("--participant-label", "001", "--condition", "median", *sets(*others))
    spinal(study, tmp_path / "without", *one)
    spinal(study, tmp_path / "with", *one, "--set", setting)
    assert tables(tmp_path / "with") == tables(tmp_path / "without")


def test_a_setting_that_counts_gets_none(study, tmp_path):
    assert warnings("run", study, tmp_path, *sets("notch.method=comb", "notch.quality=20")) == []


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_printed_recipe_gets_none_though_it_spells_out_every_default(name, tmp_path):
    (tmp_path / "r.toml").write_text(myelo("recipes", name).stdout)
    assert myelo("recipes", tmp_path / "r.toml").stderr == ""


def test_a_value_in_the_users_own_recipe_gets_one(tmp_path):
    (tmp_path / "r.toml").write_text(myelo("recipes", "spinal-sep").stdout.replace("quality = 35", "quality = 20"))
    assert "the recipe's notch.quality has no effect" in myelo("recipes", tmp_path / "r.toml").stderr


def test_in_a_sweep_it_must_be_idle_in_every_variant(study, tmp_path):
    quality = ("--set", "notch.quality=20")
    assert warnings("sweep", study, tmp_path, *quality, "--vary", "notch.method=[comb,harmonics]") == []
    assert len(warnings("sweep", study, tmp_path, *quality, "--vary", "notch.method=[none,harmonics]")) == 1
    assert len(warnings("sweep", study, tmp_path, "--vary", "notch.quality=[20,30]")) == 1


def test_a_sweep_gives_each_variants_reason(study, tmp_path):
    (warning,) = warnings(
        "sweep", study, tmp_path, *sets("cardiac.components=2"), "--vary", "cardiac.method=[none,template]"
    )
    assert "cardiac.method is none" in warning and "only with the obs methods" in warning


CLUSTERS = "analyses.x={kind='clusters',condition='median',potential='N13',window_ms=[0,50]}"


@pytest.mark.parametrize(
    ("command", "words", "expected"),
    [
        ("run", ("--seed", 2, "--set", "seed=5"), "the command sets that key again"),
        ("sweep", ("--set", "bandpass.order=5", "--vary", "steps.bandpass.order=[2,3]"), "bandpass.order=5 has no"),
        ("compare", sets("cardiac.method=ssp"), "cardiac.method=ssp has no"),
        ("sweep", ("--vary", "analyses.late_cervical.point_alpha=[0.01,0.2]"), "this command runs no analyses"),
        ("sweep", ("--vary", "N13.benchmark_ms=[[8,18],[9,12]]"), "only in compare"),
        ("run", sets("chains.esg.steps=[stimulus,resample,bandpass]"), "potentials.N13 has no effect: the chain esg"),
        ("run", sets("N13.cca=none", CLUSTERS), "analyses.x has no effect: N13 has no source cca_heldout"),
    ],
)
def test_the_rest_of_the_command_can_take_the_effect_away(command, words, expected, study, tmp_path):
    assert [warning for warning in warnings(command, study, tmp_path, *words) if expected in warning]


def test_what_only_some_commands_read_gets_none_in_those(study, tmp_path):
    assert warnings("compare", study, tmp_path, *sets("N13.benchmark_ms=[9,12]")) == []
    assert warnings("run", study, tmp_path, *sets("analyses.late_cervical.point_alpha=0.2", CLUSTERS)) == []


def test_a_step_that_no_chain_lists_gets_one_even_for_its_method(tmp_path):
    (tmp_path / "r.toml").write_text('chains.c = { channels = "*", steps = "epoch" }\nsteps.notch.method = "comb"\n')
    assert "notch.method has no effect: no chain lists" in myelo("recipes", tmp_path / "r.toml").stderr


@pytest.mark.parametrize(
    ("command", "setting", "expected"),
    [
        ("run", "stimulus.patches=[neck,@back]", 'stimulus.patches names the channel "neck"'),
        ("run", "interpolate.channels=[S6,SC66]", 'interpolate.channels names the channel "SC66"'),
        ("run", "analyses.late_cervical.channels=[S6,SC66]", '"SC66", which no selected recording has; did you mean'),
        ("compare", "N13.benchmark_channels=XX", 'benchmark_channels names the channel "XX"'),
    ],
)
def test_a_channel_that_no_recording_has_gets_one(command, setting, expected, study, tmp_path):
    said = myelo(command, study, tmp_path, *ESG, "--dry-run", "--set", setting).stderr
    assert expected in said and said.count("names the channel") == 1


def test_a_sweep_refuses_one_key_in_two_spellings(study, tmp_path):
    varied = ("--vary", "bandpass.order=[2,3]", "--vary", "steps.bandpass.order=[4,5]")
    assert "replaces --vary bandpass.order" in myelo("sweep", study, tmp_path, *ESG, *varied, status=2).stderr
