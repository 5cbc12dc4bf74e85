import pytest
from harness import SMALL, myelo


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    """Three simulated participants with both tasks in two runs. Tests that change it take a copy."""
    root = tmp_path_factory.mktemp("study") / "bids"
    myelo("simulate", root, "--runs", 2, *SMALL)
    return root


@pytest.fixture(scope="session")
def results(study):
    out = study.parent / "out"
    myelo("run", study, out)
    return out
