"""A program that reads the tables of a release keeps working: each column is still there, in the same order."""

import pytest
from harness import myelo
from manual import sections
from release import promised

COLUMNS = promised("columns")


@pytest.fixture(scope="module")
def columns():
    return {name: [row[0] for row in rows] for name, rows in sections(myelo("manual", "--columns").stdout).items()}


@pytest.mark.parametrize("name", COLUMNS)
def test_a_table_keeps_its_columns_in_their_order(name, columns):
    assert [column for column in columns[name] if column in COLUMNS[name]] == COLUMNS[name]
