"""Compiles by itself each source that the build joins with others, since the joining hides a missing include.

It checks the syntax only, and skips a source that has passed and has not changed since, with all that it includes.
Usage: compile_alone.py BUILD_FOLDER
"""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


@cache
def included_by(path: Path) -> list[Path]:
    """Our own files that it includes directly."""
    named = (ROOT / name for name in re.findall(r'^#include "(.*)"', path.read_text(), re.M))
    return [file for file in named if file.exists()]


def with_includes(source: Path) -> list[Path]:
    found = [source]
    for path in found:
        found += [header for header in dict.fromkeys(included_by(path)) if header not in found]
    return found


def main(build: Path) -> int:
    passed = build / "alone"
    passed.mkdir(exist_ok=True)
    flags_by_source: dict[Path, list[str]] = {}
    for unit in json.loads((build / "compile_commands.json").read_text()):
        if "/Unity/" in unit["file"]:
            words = shlex.split(unit["command"])
            flags_by_source |= dict.fromkeys(included_by(Path(unit["file"])), words[: words.index("-o")])

    def check(source: Path) -> bool:
        flags = flags_by_source[source]
        text = " ".join(flags) + "".join(path.read_text() for path in with_includes(source))
        stamp = passed / hashlib.sha256(text.encode()).hexdigest()
        if not stamp.exists() and subprocess.run([*flags, "-O0", "-fsyntax-only", source], cwd=build).returncode == 0:
            stamp.touch()
        return stamp.exists()

    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return 0 if all(list(pool.map(check, flags_by_source))) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve()))
