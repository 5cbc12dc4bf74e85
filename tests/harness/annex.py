"""git-annex repositories in local folders."""

import shutil
import subprocess

import pytest

needs_annex = pytest.mark.skipif(not shutil.which("git-annex"), reason="git-annex is not installed")


def git(folder, *words):
    return subprocess.run(["git", "-C", folder, *words], check=True, capture_output=True, text=True).stdout


@pytest.fixture
def publish(tmp_path, monkeypatch):
    """A function that turns a study into a git-annex repository, with its signal files in the annex."""
    for role in ("AUTHOR", "COMMITTER"):
        monkeypatch.setenv(f"GIT_{role}_NAME", "test")
        monkeypatch.setenv(f"GIT_{role}_EMAIL", "test@localhost")

    def make(study):
        git(study, "init")
        git(study, "annex", "init")
        git(study, "annex", "add", *study.rglob("*.fdt"), *study.rglob("*.set"))
        git(study, "add", ".")
        git(study, "commit", "-m", "Add the study")

    yield make
    subprocess.run(["chmod", "-R", "u+w", tmp_path], check=True)
