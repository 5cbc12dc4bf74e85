"""A few of the random sequences of folder_model.py. Run that file itself for hundreds."""

import pytest
from folder_model import play


@pytest.mark.parametrize("seed", range(6))
def test_the_folder_keeps_its_promises(seed, tmp_path):
    assert play(tmp_path, seed).total() >= 12
