"""Checks that two builds give the same results, for a change that is meant to move no number.

    same_results.py record PROGRAM FOLDER NAME [--demos] [--only CASE ...]
    same_results.py compare FOLDER NAME NAME

`record` runs every built-in recipe, `power`, `sweep` and `compare` on small simulated studies, or with --demos on
the demos' full ones, and keeps the outputs in FOLDER/NAME. `compare` wants equal tables and pages, byte for byte, and
HDF5 arrays that are equal to rounding.
"""

import argparse
import json
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import h5py
import numpy as np

TROUBLES = "--trouble popping ecg_lost idle_triggers polarised slow_tail"
# The options of `myelo simulate` for each small study.
STUDIES = {
    "spinal-sep": "--rate 2000 --trials 60 --response 4 --task median tibial rest",
    "spinal-sep-digits": "--rate 2000 --trials 60 --response 4",
    "spinal-lep": "--rate 1000 --trials 15 --response 3",
    "esi": "--participants 4 --rate 2000 --trials 80 --response 4",
    "corticospinal-mvar": "--rate 1000 --trials 60",
    "cortical-excitability": "--participants 6 --rate 1000 --trials 100 --response 4",
    "erp": "",
    "troubles": f"--participants 5 --rate 5000 --trials 80 --runs 2 --task median --part spinal {TROUBLES}",
}
ONE = "--participant-label 001"
# Each case is a study, and the commands that are run on it in turn.
CASES = {name: (name, ["run"]) for name in STUDIES} | {
    "spinal-sep": ("spinal-sep", ["run", "power --refit --repetitions 50 --trials 10,40"]),
    "cortical-excitability": (
        "cortical-excitability",
        ["run --set analyses.paths.draws=200 --set analyses.median_paths.draws=200 --set analyses.tibial_paths=none"],
    ),
    "corticospinal-mvar": ("corticospinal-mvar", ["run --set ica.method=none"]),
    "saved": ("spinal-sep", [f"run {ONE} --save epochs continuous --memory 130M --rate 1000 --condition tibial"]),
    "sweep": (
        "spinal-sep",
        [
            "sweep --chain esg --condition median --vary cardiac.components=[2,40] --vary notch.method=[comb,harmonics,none]"
        ],
    ),
    "compare": ("spinal-sep", ["compare --condition median"]),
    "other-methods": (
        "spinal-sep",
        [
            f"run {ONE} --chain esg late --set bandpass.method=fir --set stimulus.method=linear --set epoch.detrend=true"
            " --set cardiac.method=ssp --set stimulus.window_ms=[-2,5] --set notch.method=harmonics"
        ],
    ),
    "dry-run": ("spinal-sep", ["run --dry-run", "sweep --dry-run --vary cardiac.components=[2,4]"]),
}
# What names a build, a moment or a hash, and so may differ.
UNSTABLE_KEYS = {
    "program",
    "key",
    "results_key",
    "checksum",
    "settings_key",
    "continuous_key",
    "epochs_key",
    "seconds",
    "command",
}
UNSTABLE_TEXT = re.compile(r'data-myelo="\w*"|[\d.]+ s for the task|variants?, [\d.]+ s|\d{4}-.*Z myelo .*')


def record_case(program: Path, folder: Path, name: str, case: str, demo: bool) -> None:
    study, commands = (case, ["run"]) if demo else CASES[case]
    bids, work = folder / ("demos" if demo else "studies") / study / "bids", folder / name / case
    shutil.rmtree(work, ignore_errors=True)
    work.mkdir(parents=True)
    if demo:
        commands = [f"run --recipe {bids.parent / 'out/recipe.toml'}"] + ["power --refit"] * (case == "spinal-sep")
    said = ""
    for command, *options in map(shlex.split, commands):
        words = [command, *([] if command == "power" else [str(bids)]), "out", *options, "--threads", "1"]
        done = subprocess.run([program, *words], cwd=work, capture_output=True, text=True)
        said += f"{command}: exit {done.returncode}\n{done.stdout}{done.stderr}"
    (work / "said.txt").write_text(said)


def record(program: Path, folder: Path, name: str, demos: bool, only: list[str]) -> None:
    recipes = [study for study in STUDIES if study != "troubles"]
    for study in recipes if demos else STUDIES:
        place = folder / ("demos" if demos else "studies") / study
        recipe = ["--recipe", study if study in recipes else "spinal-sep"]
        words = ["demo", str(place)] if demos else ["simulate", str(place / "bids"), *STUDIES[study].split()]
        if not place.exists():
            subprocess.run([program, *words, *recipe], capture_output=True, check=True)
    with ThreadPoolExecutor(2) as pool:
        list(
            pool.map(
                lambda case: record_case(program, folder, name, case, demos), only or (recipes if demos else CASES)
            )
        )


def stable(value: Any) -> Any:
    """JSON without what may differ. A key that is absent, null or empty counts as the same."""
    if isinstance(value, dict):
        kept = {key: stable(item) for key, item in value.items() if key not in UNSTABLE_KEYS}
        return {key: item for key, item in kept.items() if item not in (None, "", [], {}) and item is not False}
    return [stable(item) for item in value] if isinstance(value, list) else value


def attributes(node: Any) -> Any:
    read = {key: json.loads(text) if key in ("summary", "findings") else repr(text) for key, text in node.attrs.items()}
    return stable(read)


def node_differences(old: Any, new: Any) -> Iterator[str]:
    before, after = attributes(old), attributes(new)
    for key in sorted({*before, *after}):
        one, other = before.get(key), after.get(key)
        if isinstance(one, dict) and isinstance(other, dict):
            yield from (f"{old.name}@{key}: {part}" for part in {*one, *other} if one.get(part) != other.get(part))
        elif one != other:
            yield f"{old.name}@{key}"
    if isinstance(old, h5py.Group):
        yield from (f"{old.name}: only one has {name}" for name in set(old) ^ set(new))
        for name in set(old) & set(new):
            yield from node_differences(old[name], new[name])
    elif (old.shape, old.dtype) != (new.shape, new.dtype):
        yield f"{old.name}: shape or type"
    elif old.dtype.kind != "f":
        yield from [old.name] * (not np.array_equal(old[()], new[()]))
    elif not np.allclose(old[()], new[()], rtol=4 * np.finfo(old.dtype).eps, atol=0, equal_nan=True):
        yield old.name


def stable_lines(path: Path) -> list[str]:
    if path.suffix == ".json":
        return json.dumps(stable(json.loads(path.read_text())), indent=0).splitlines()
    lines = UNSTABLE_TEXT.sub("", path.read_text()).splitlines()
    if path.name == "compare.tsv":
        timed = lines[0].split("\t").index("seconds")
        return ["\t".join(cell for i, cell in enumerate(line.split("\t")) if i != timed) for line in lines]
    if (path.parent / "out/compare.tsv").exists():  # what it prints ends each line with the seconds
        return [re.sub(r" +[\d.e-]+$", "", line) for line in lines]
    return lines


def file_differences(old: Path, new: Path) -> Iterator[str]:
    if old.suffix == ".h5":
        with h5py.File(old) as one, h5py.File(new) as other:
            yield from node_differences(one, other)
        return
    for number, (before, after) in enumerate(zip([*stable_lines(old), ""], [*stable_lines(new), ""], strict=False), 1):
        if before != after:
            start = max(0, next((i for i, (a, b) in enumerate(zip(before, after, strict=False)) if a != b), 0) - 40)
            yield f"line {number}:\n    {before[start:][:200]}\n    {after[start:][:200]}"
            return


def compare(old: Path, new: Path) -> int:
    def files(root: Path) -> set[Path]:
        found = (path.relative_to(root) for path in root.rglob("*") if path.is_file())
        return {path for path in found if ".myelo" not in path.parts and (new / path.parts[0]).exists()}

    differing = [f"{path}: only one has it" for path in sorted(files(old) ^ files(new))]
    shared = sorted(files(old) & files(new))
    for path in shared:
        # The page of a comparison plots the times that it measured.
        if not (path.suffix == ".html" and (old / path).with_name("compare.tsv").exists()):
            differing += [f"{path}: {text}" for text in list(file_differences(old / path, new / path))[:4]]
    print("\n".join([*differing, f"{len(shared)} files compared, {len(differing)} differences"]))
    return 1 if differing or not shared else 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("action", choices=["record", "compare"])
    parser.add_argument("words", nargs=3)
    parser.add_argument("--demos", action="store_true")
    parser.add_argument("--only", nargs="+", default=[])
    given = parser.parse_args()
    first, second, third = given.words
    if given.action == "compare":
        sys.exit(compare(Path(first, second), Path(first, third)))
    record(Path(first).resolve(), Path(second).resolve(), third, given.demos, given.only)
