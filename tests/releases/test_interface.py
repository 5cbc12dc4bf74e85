"""A program written against a release keeps working: its commands, recipe keys and C++ headers are all still there.

test_python_package.py checks the Python names.
"""

import subprocess

import pytest
from harness import BUILD, ROOT, SANITIZED, myelo
from manual import commands_in, keys_in, with_forms
from release import RELEASE, promised

COMMANDS, KEYS = promised("commands"), promised("keys")


@pytest.fixture(scope="module")
def commands():
    return commands_in(myelo("manual").stdout)


@pytest.fixture(scope="module")
def keys():
    return keys_in(myelo("recipes", "--keys").stdout)


def words_of(form):
    """The fixed words in a form such as "native|HZ". Placeholders are in capitals, and may be renamed."""
    return {word for word in form.split("|") if word[:1].islower()}


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_keeps_its_flags_and_positionals(name, commands):
    flags = commands[name]["flags"]
    for flag, form in with_forms(COMMANDS[name].get("flags", [])).items():
        assert flag in flags
        assert bool(flags[flag]) == bool(form), f"{flag} must take a value if, and only if, it did"
        assert words_of(form) <= words_of(flags[flag]), flag

    old = list(with_forms(COMMANDS[name].get("positionals", [])).items())
    new = list(commands[name]["positionals"].items())
    assert len(new) >= len(old)
    for (old_name, old_form), (new_name, new_form) in zip(old, new, strict=False):
        assert old_name.strip("[]") == new_name.strip("[]") and words_of(old_form) <= words_of(new_form)
    assert {positional for positional, _ in new if positional[0] != "["} <= dict(old).keys(), "newly required"


@pytest.mark.parametrize("section", KEYS)
def test_a_recipe_section_keeps_its_keys_and_their_words(section, keys):
    old, new = KEYS[section], keys[section]
    required = set(old.get("required", []))
    assert required | set(old.get("optional", [])) <= set(new)
    assert {key for key in new if new[key]["required"]} <= required, "newly required"
    for key, words in old.get("words", {}).items():
        assert set(words) <= set(new[key]["words"]), key


def test_the_built_in_recipes_keep_their_names():
    listed = {line.split()[0] for line in myelo("recipes").stdout.splitlines()}
    assert set() < {path.stem for path in RELEASE.glob("recipes/*.toml")} <= listed


@pytest.mark.skipif(SANITIZED, reason="the program would have to be built with the library's sanitizer")
def test_a_cpp_program_compiles_links_and_runs(tmp_path):
    library = [f"-L{BUILD / 'lib'}", f"-Wl,-rpath,{BUILD / 'lib'}", "-lmyelo"]
    source = ["-std=c++20", f"-I{ROOT / 'include'}", RELEASE / "program.cpp"]
    subprocess.run(["c++", *source, *library, "-o", tmp_path / "program"], check=True)
    assert subprocess.check_output([tmp_path / "program"], text=True).splitlines() == [
        myelo("--version").stdout.strip(),
        "status 2 2",
        "cpu cpu cpu",
        "60 beats, removed",
        "15000 samples",
        "refused",
        "1 component, filter x pattern 1",
        "power 1 1",
        "cancelled",
    ]
