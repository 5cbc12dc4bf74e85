"""The scripts wait for apt's locks. The real apt-get works in a temporary tree, on a local repository of one package."""

import fcntl
import hashlib
import os
import shutil
import subprocess

import pytest
from harness import ROOT

pytestmark = pytest.mark.skipif(not shutil.which("apt-get"), reason="apt is not installed")
PACKAGE = "myelo-test-package"
LOCKS = ["var/lib/apt/lists/lock", "var/lib/dpkg/lock-frontend", "var/lib/dpkg/lock", "var/cache/apt/archives/lock"]


@pytest.fixture
def tree(tmp_path):
    """All of apt's files. A stand-in for dpkg only logs its arguments, and one for sudo keeps the environment."""
    control = f"Package: {PACKAGE}\nVersion: 1\nArchitecture: all\nMaintainer: nobody\nDescription: nothing\n"
    files = {
        "package/DEBIAN/control": control,
        "etc/apt/sources.list": f"deb [trusted=yes] copy:{tmp_path}/repository ./\n",
        "var/lib/dpkg/status": "",
        "bin/dpkg": f'#!/bin/sh\necho "$@" >>{tmp_path}/dpkg.log\n',
        "bin/sudo": '#!/bin/sh\nexec "$@"\n',
        "apt.conf": f"""Dir "{tmp_path}/";
            Dir::State::status "{tmp_path}/var/lib/dpkg/status";
            Dir::Bin::dpkg "{tmp_path}/bin/dpkg";
            APT::Sandbox::User "";
            """,
    }
    folders = "etc/apt/apt.conf.d etc/apt/preferences.d var/lib/apt/lists var/cache/apt/archives var/log/apt repository"
    for folder in folders.split():
        (tmp_path / folder).mkdir(parents=True)
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    for name in ("bin/dpkg", "bin/sudo", "package/DEBIAN"):
        (tmp_path / name).chmod(0o755)
    deb = tmp_path / "repository/one.deb"
    subprocess.run(["dpkg-deb", "--build", tmp_path / "package", deb], check=True, capture_output=True)
    digest = hashlib.sha256(deb.read_bytes()).hexdigest()
    deb.with_name("Packages").write_text(f"{control}Filename: one.deb\nSize: {deb.stat().st_size}\nSHA256: {digest}\n")
    return tmp_path


def need(tree, package=PACKAGE, wait_s=60):
    """Starts `need` of scripts/common.sh on that tree."""
    env = os.environ | {
        "APT_CONFIG": f"{tree}/apt.conf",
        "DPKG_ADMINDIR": f"{tree}/var/lib/dpkg",
        "PATH": f"{tree}/bin:{os.environ['PATH']}",
        "MYELO_APT_WAIT_S": str(wait_s),
    }
    command = ["bash", "-c", f"source scripts/common.sh; need {package}"]
    return subprocess.Popen(command, cwd=ROOT, env=env, stderr=subprocess.PIPE, text=True)


def is_installed(tree):
    return (tree / "dpkg.log").exists() and "--unpack" in (tree / "dpkg.log").read_text()


@pytest.mark.parametrize("name", LOCKS)
def test_a_script_waits_for_a_lock_and_says_who_holds_it(name, tree):
    with open(tree / name, "w") as lock:
        fcntl.lockf(lock, fcntl.LOCK_EX)
        script = need(tree)
        said = next((line for line in script.stderr if line.startswith("Waiting")), "")
        assert f"{tree / name}. It is held by process {os.getpid()}" in said and not is_installed(tree)
    errors = script.communicate()[1]
    assert script.returncode == 0 and is_installed(tree), errors


def test_the_wait_has_an_end(tree):
    with open(tree / LOCKS[0], "w") as lock:
        fcntl.lockf(lock, fcntl.LOCK_EX)
        script = need(tree, wait_s=2)
        errors = script.communicate()[1]
    assert script.returncode == 100 and "raise MYELO_APT_WAIT_S" in errors and errors.count("Waiting") <= 1


def test_another_error_ends_it_at_once(tree):
    script = need(tree, "myelo-absent-package")
    errors = script.communicate()[1]
    assert script.returncode == 100 and "Unable to locate package" in errors and "Waiting" not in errors
