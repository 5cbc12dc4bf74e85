"""What the first release wrote and offered. tests/releases/20e12da/README.md says how it was recorded."""

import tomllib
from harness import ROOT

RELEASE = ROOT / "tests/releases/20e12da"


def promised(name):
    """The release's commands, keys, columns or python names, from the TOML file of that name."""
    return tomllib.loads((RELEASE / f"{name}.toml").read_text())
