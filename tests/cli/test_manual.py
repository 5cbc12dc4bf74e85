"""The reference pages in docs/ are what the program prints today."""

from harness import ROOT, myelo
from manual import sections


def test_the_key_reference_is_current():
    assert (ROOT / "docs" / "recipe-keys.md").read_text().endswith(myelo("recipes", "--keys").stdout)


def test_the_command_reference_is_current():
    assert (ROOT / "docs" / "commands.md").read_text() == myelo("manual").stdout


def test_the_column_reference_is_current():
    assert (ROOT / "docs" / "columns.md").read_text() == myelo("manual", "--columns").stdout


def test_every_column_has_a_meaning():
    tables = sections(myelo("manual", "--columns").stdout)
    assert len(tables) > 30
    assert [(file, name) for file, rows in tables.items() for name, _, meaning in rows if len(meaning) < 10] == []
