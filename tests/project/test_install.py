"""An installed copy works away from the checkout. scripts/check-packages tests the wheel and the Debian package."""

import re
import shutil
import subprocess

import myelo as package
import pytest
from harness import BUILD, ROOT


def output(*words, **options):
    return subprocess.run(list(map(str, words)), capture_output=True, text=True, check=True, **options).stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    output("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved")


def test_the_installed_program_stands_alone(prefix, tmp_path):
    assert str(prefix) in next(line for line in output("ldd", prefix / "bin/myelo").splitlines() if "libmyelo" in line)
    assert "report.html" in output(prefix / "bin/myelo", "demo", "--recipe", "erp", cwd=tmp_path)
    version = re.search(r"project\(myelo VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[1]
    assert output(prefix / "bin/myelo", "--version").split()[1] == package.__version__ == version
    page = (prefix / "share/man/man1/myelo.1").read_text()
    assert f"myelo {version}" in page and r"\-\-participant\-label" in page


def test_the_library_exports_only_its_headers(prefix):
    symbols = output("nm", "-DC", "--defined-only", next(prefix.rglob("libmyelo.so")))
    assert set(re.findall(r"^\w+ \w (?:\w+ for )?myelo::(\w+)", symbols, re.M)) == {
        "Cancelled",
        "Engine",
        "run_command",
        "version",
    }
    assert "myelo::Engine::State" not in symbols


def test_a_cpp_program_finds_the_package(prefix, tmp_path):
    shutil.copytree(ROOT / "examples/cpp", tmp_path / "source")
    output("cmake", "-S", tmp_path / "source", "-B", tmp_path / "build", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={prefix}")
    output("cmake", "--build", tmp_path / "build")
    assert output(tmp_path / "build/remove_heartbeat").endswith(
        "60 beats of 300 were removed, and the range is now 2\n"
    )


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("myelo sw", "sweep"),
        ("myelo run a b --me", "--memory"),
        ("myelo run a b --device c", "cpu cuda"),
        ("myelo demo --recipe e", "erp esi"),
        ("myelo stats c", "crosslag"),
        ("myelo run my", ""),
    ],
)
def test_completion(line, expected, prefix):
    script = 'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _myelo "$1" "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[*]}"'
    assert (
        output(
            "bash",
            "-c",
            script,
            prefix / "share/bash-completion/completions/myelo",
            prefix / "bin/myelo",
            *line.split()[1:],
        ).strip()
        == expected
    )


def test_a_missing_library_names_the_command_that_installs_it(tmp_path):
    words = [
        "cmake",
        "-S",
        ROOT,
        "-B",
        tmp_path,
        "-G",
        "Ninja",
        "-DMYELO_CUDA=OFF",
        "-DCMAKE_DISABLE_FIND_PACKAGE_TBB=ON",
        "-DCMAKE_DISABLE_FIND_PACKAGE_fmt=ON",
    ]
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode != 0 and "sudo apt-get install libfmt-dev libtbb-dev\n" in done.stderr
