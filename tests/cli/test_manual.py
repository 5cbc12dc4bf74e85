"""The reference pages in docs/ are what the program prints today."""

from harness import ROOT, myelo


def test_the_key_reference_is_current():
    assert (ROOT / "docs" / "recipe-keys.md").read_text().endswith(myelo("recipes", "--keys").stdout)


def test_the_command_reference_is_current():
    assert (ROOT / "docs" / "commands.md").read_text() == myelo("manual").stdout
