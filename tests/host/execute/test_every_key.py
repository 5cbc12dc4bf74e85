"""No recipe key leaves a stale result: after any one changes, a rerun in the same folder equals a fresh run.

The keys come from the program's own list of fields, so a new key is tried without being named here.
"""

import functools
import json
import re
import shutil

import h5py
import numpy as np
import pytest
import tomllib
from every_key_cases import ANALYSES, BESIDE, CONTEXT, GROUP_RECIPE, IDLE_CONTEXT, STEPS_RECIPE, VALUES
from harness import computed, myelo, numbers, sets, tables
from manual import sections
from scipy import io

# The table of the test's recipe that stands for each section of the reference.
TABLES = {
    "Top level": "",
    "[detection]": "detection.",
    "[events]": "events.",
    "[channels]": "channels.",
    "[contrasts.NAME]": "contrasts.effect.",
    "[conditions.NAME]": "conditions.median.",
    "[chains.NAME]": "chains.esg.",
    "[potentials.NAME]": "N13.",
}
OTHER_TABLES = {"sham_triggers": "conditions.rest.", "chains": "conditions.rest."} | dict.fromkeys(
    ("needs", "joins", "join_references"), "chains.both."
)
# No result depends on the first four, and the new values of the last two only take results away.
NEED_NO_WORK = ("name", "description", "datasets", "datatype", "conditions.rest.chains", "chains.both.needs")


def listed_keys():
    """Each key, with what it accepts. An analysis's key begins with its kind."""
    keys = {"groups.neck": "", "positions_mm.S3": ""}  # these two sections have no fixed keys
    for heading, rows in sections(myelo("recipes", "--keys").stdout).items():
        for key, _, _, accepts, _ in rows:
            if heading in TABLES:
                keys[OTHER_TABLES.get(key, TABLES[heading]) + key] = accepts
            else:
                keys[re.findall(r"\w+", heading)[-1] + "." + key] = accepts
    del keys["format_version"]  # it has only one value
    # These need a trigger line, other tables of events, or sessions. Their own tests change them in one folder.
    of_events = [f"events.{key}" for key in ("mask", "onset_unit", "onset_column", "shift_column")]
    for key in (*of_events, "paired.sessions", "clusters.sessions"):
        del keys[key]
    return keys


KEYS = listed_keys()


def is_of_analysis(key):
    return key.split(".")[0] in ANALYSES and key != "groups.neck"


def another_value(key, current):
    if key in VALUES:
        return VALUES[key]
    if isinstance(current, bool):
        return json.dumps(not current)
    if isinstance(current, int | float):
        return current + 1 if "whole" in KEYS[key] else 0.9 * current
    if "two ascending" in KEYS[key] and isinstance(current, list):
        return [current[0], current[1] - (current[1] - current[0]) / 4]
    others = [word for word in re.findall(r'"(.*?)"', KEYS[key]) if word != current]
    assert others, f"give {key} a value in every_key_cases.py"
    return others[0]


def content(path):
    """What a file says, without the command or recipe that made it. For HDF5, each node's attributes and values."""
    if path.suffix == ".json":
        return json.loads(path.read_text()) | {"command": None}
    if path.suffix != ".h5":
        return path.read_text()
    with h5py.File(path) as file:
        nodes = [file]
        file.visititems(lambda _, node: nodes.append(node))
        arrays = {node.name: np.asarray(node[()]) for node in nodes if isinstance(node, h5py.Dataset)}
        values = {name: array.tolist() if array.dtype == object else array.tobytes() for name, array in arrays.items()}
        return {node.name: (repr(dict(node.attrs) | {"recipe": None}), values.get(node.name)) for node in nodes}


def differences(one, other):
    """The files that differ between two results folders, apart from logs and private files."""
    names = {str(path.relative_to(out)) for out in (one, other) for path in out.rglob("*") if path.is_file()}

    def same(a, b):
        return a.exists() and b.exists() and (a.read_bytes() == b.read_bytes() or content(a) == content(b))

    return sorted(
        name for name in names if not name.startswith((".myelo", "logs")) and not same(one / name, other / name)
    )


class Study:
    def __init__(self, folder):
        self.folder = folder
        options = "--participants 5 --rate 1000 --trials 40 --response 8 --trouble none --task median tibial rest"
        myelo("simulate", folder / "bids", *options.split())
        people = [
            f"sub-00{number + 1}\t{sex}\t{hand}\n"
            for number, (sex, hand) in enumerate(zip("ffmmm", "lrlrr", strict=True))
        ]
        (folder / "bids/participants.tsv").write_text("participant_id\tsex\thand\n" + "".join(people))
        (folder / "steps.toml").write_text(STEPS_RECIPE)
        (folder / "group.toml").write_text(GROUP_RECIPE)
        # A random lead field, with its channels' names inside and apart.
        names = np.array(tomllib.loads(GROUP_RECIPE)["groups"]["scalp"], object)
        gains = np.random.default_rng(0).normal(size=(len(names), 30))
        io.savemat(folder / "head.mat", {"fwd": gains, "channels": names})
        io.savemat(folder / "gains.mat", {"fwd": gains})
        io.savemat(folder / "channels.mat", {"channels": names})
        io.savemat(folder / "reversed.mat", {"channels": names[::-1]})
        self.earlier = functools.cache(self.first_run)

    def run(self, command, out, recipe, *words):
        one = ("--participant-label", "001") if recipe == "steps" else ()
        return myelo(command, "bids", out, "--recipe", f"{recipe}.toml", *one, *words, "--threads", 1, cwd=self.folder)

    def first_run(self, command, *words):
        out = self.folder / f"out{self.earlier.cache_info().currsize}"
        self.run(command, out, *words)
        return out


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return Study(tmp_path_factory.mktemp("keys"))


def current_value(out, path):
    recipe = tomllib.loads(next(out.rglob("recipe.toml")).read_text())
    value = recipe | recipe["steps"] | recipe["potentials"]
    for part in path.split("."):
        value = value[part]
    return value


def rerun_and_fresh(study, folder, command, recipe, words, key, path):
    """Runs with one key changed, in a copy of the earlier results and in a new folder."""
    earlier = study.earlier(command, recipe, *words)
    value = another_value(key, current_value(earlier, path))
    changed = (*words, "--set", f"{path}={value}")
    again = study.run(command, shutil.copytree(earlier, folder / "again"), recipe, *changed)
    assert f"{path} has no effect" not in again.stderr, "give it a context in every_key_cases.py"
    study.run(command, folder / "fresh", recipe, *changed)
    return again, earlier, folder / "again", folder / "fresh"


def test_all_keys_are_tried():
    assert len(KEYS) > 180
    assert {*VALUES, *CONTEXT} <= set(KEYS)


@pytest.mark.parametrize("key", [key for key in KEYS if not is_of_analysis(key) and "benchmark" not in key])
def test_a_key_of_the_participant_level(key, small, tmp_path):
    words = sets(*CONTEXT.get(key, "").split())
    done, _, again, fresh = rerun_and_fresh(small, tmp_path, "run", "steps", words, key, key)
    assert differences(again, fresh) == []
    # A threshold may change nothing in so few trials, and a stale result would then pass. So the work must be redone.
    assert bool(computed(done)) == (key not in NEED_NO_WORK)


@pytest.mark.parametrize("key", [key for key in KEYS if "benchmark" in key])
def test_a_key_that_only_comparisons_read(key, small, tmp_path):
    words = ("--methods", "obs", "--condition", "median")
    _, *folders = rerun_and_fresh(small, tmp_path, "compare", "steps", words, key, key)
    earlier, again, fresh = (
        [numbers(out / "compare.tsv", name)[0] for name in ("residual_percent", "snr", "cov")] for out in folders
    )
    assert earlier != again == fresh


@pytest.mark.parametrize("key", [key for key in KEYS if is_of_analysis(key)])
def test_a_key_of_an_analysis(key, small, tmp_path):
    kind, name = key.split(".")
    own = [f"analyses.x.{setting}" for setting in (f"kind={kind}", *ANALYSES[kind].split())]
    words = sets(*BESIDE.get(kind, []), *own, *CONTEXT.get(key, "").split())
    done, earlier, again, fresh = rerun_and_fresh(small, tmp_path, "run", "group", words, key, f"analyses.x.{name}")
    assert differences(again, fresh) == []
    assert "x was left out" not in done.stderr
    assert content(again / "group.h5") != content(earlier / "group.h5") and not computed(done)


@pytest.mark.parametrize("key", IDLE_CONTEXT)
def test_a_key_that_is_said_to_have_no_effect_has_none(key, small, tmp_path):
    words = sets(*IDLE_CONTEXT[key].split())
    earlier = small.earlier("run", "steps", *words)
    value = another_value(key, current_value(earlier, key))
    done = small.run("run", tmp_path, "steps", *words, "--set", f"{key}={value}")
    assert f"{key} has no effect" in done.stderr
    assert tables(tmp_path) == tables(earlier)


def test_power_does_not_refit_to_stale_windows_of_the_rest_recording(small, tmp_path):
    """The rest condition measures no potential, but stores the windows of N13 as its control."""
    change = sets("N13.search_ms=[8,30]")
    again = shutil.copytree(small.earlier("run", "steps"), tmp_path / "again")
    for out in (again, tmp_path / "fresh"):
        small.run("run", out, "steps", *change)
        myelo("power", out, "--refit", "--repetitions", 20, "--trials", 10)
    assert "\trest\t" in (again / "stability.tsv").read_text()
    assert differences(again, tmp_path / "fresh") == []
