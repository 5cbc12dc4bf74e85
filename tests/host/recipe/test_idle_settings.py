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
        (["cardiac.method=none"], "cardiac.components=2", "while cardiac.method is none"),
        (["bandpass.method=fir"], "bandpass.order=4", "only with the method butterworth"),
        ([], "N13.delay_ms=[0,3]", "only with trained_on"),
    ],
)
def test_it_is_named_with_the_reason(others, setting, reason, study, tmp_path):
    (warning,) = warnings("run", study, tmp_path, *sets(*others, setting))
    assert warning.startswith("--set") and setting.split("=")[0] in warning and reason in warning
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
