"""Processes a whole study by running the `myelo` program."""

import json
import os
import signal
import subprocess
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ._derivative import Derivative

Names = str | Iterable[str] | None


class ProcessingError(RuntimeError):
    """Some data could not be processed, or an analysis was left out. The other results are in the output folder."""


def _toml(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_toml(str(key))} = {_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(
        "none" if value is None else os.fspath(value) if isinstance(value, os.PathLike) else value, ensure_ascii=False
    )


def run(
    bids: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    recipe: str | os.PathLike[str] | None = None,
    pattern: str | None = None,
    settings: Mapping[str, Any] | None = None,
    rate_hz: float | str | None = None,
    participants: Names = None,
    sessions: Names = None,
    tasks: Names = None,
    conditions: Names = None,
    chains: Names = None,
    save: Names = None,
    overrides: str | os.PathLike[str] | None = None,
    device: str = "auto",
    threads: int | None = None,
    memory: str | None = None,
    seed: int | None = None,
    fetch: bool = False,
    redo: bool = False,
    same_dataset: bool = False,
    check: bool = True,
    quiet: bool = False,
) -> Derivative:
    """Runs `myelo run` in a subprocess, and returns the results.

    `settings` are those of `--set`, such as `{"cardiac.components": 6}`. A wrong option or recipe raises a ValueError.
    If some data cannot be processed, it raises a ProcessingError; with `check=False`, it does so only if there are no
    results at all. After Ctrl-C, repeating the call resumes the run. `quiet` hides the progress and the warnings; the
    warnings are also in the reports.
    """
    words = [f"--set={key}={_toml(value)}" for key, value in (settings or {}).items()]
    words += ["--fetch"] * fetch + ["--redo"] * redo + ["--same-dataset"] * same_dataset
    single = {
        "recipe": recipe,
        "pattern": pattern,
        "rate": rate_hz,
        "overrides": overrides,
        "device": device,
        "threads": threads,
        "memory": memory,
        "seed": seed,
    }
    words += [
        f"--{option}={os.fspath(value) if isinstance(value, os.PathLike) else value}"
        for option, value in single.items()
        if value is not None
    ]
    for option, names in {
        "participant-label": participants,
        "session-label": sessions,
        "task": tasks,
        "condition": conditions,
        "chain": chains,
        "save": save,
    }.items():
        listed = [names] if isinstance(names, str) else list(() if names is None else names)
        if names is not None and not listed and option != "save":
            raise ValueError(f"no {option} is selected; give some, or None for all")
        words += [f"--{option}={name}" for name in listed]
    command = [str(Path(__file__).parent / "bin" / "myelo"), "run", os.path.abspath(bids), os.path.abspath(out), *words]
    problems, fatal = [], False
    # A separate session keeps the terminal's Ctrl-C from reaching the program, so it gets only the one signal that we
    # forward. A second signal would end it before it has cleaned up.
    with subprocess.Popen(
        command,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
        start_new_session=True,
    ) as process:
        assert process.stderr
        try:
            for line in process.stderr:
                if line.startswith(("myelo: error: ", "failed: ", "partial: ")):
                    problems.append(line.removeprefix("myelo: error: ").strip())
                    fatal = line.startswith("myelo")
                if not quiet:
                    sys.stderr.write(line)
        except BaseException:
            process.send_signal(signal.SIGINT)
            process.communicate()
            raise
    if process.returncode == 2:
        raise ValueError("\n".join(problems))
    if process.returncode != 0 and (check or process.returncode != 1 or not problems or fatal):
        raise ProcessingError("\n".join(problems) or f"myelo ended with the status {process.returncode}")
    return Derivative(out)
