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
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LEAST_SHARERS = 25  # precompiling a header pays only if about this many sources include it

Flags = tuple[str, ...]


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


def shared_headers(flags_by_source: dict[Path, Flags]) -> dict[Path, Path]:
    """For each source that has one, the largest of its headers that is worth precompiling."""
    sharers = Counter((flags, path) for source, flags in flags_by_source.items() for path in with_includes(source))
    chosen = {}
    for source, flags in flags_by_source.items():
        if common := [path for path in with_includes(source) if sharers[flags, path] >= LEAST_SHARERS]:
            chosen[source] = max(common, key=lambda header: sum(p.stat().st_size for p in with_includes(header)))
    return chosen


def main(build: Path) -> int:
    passed = build / "alone"
    passed.mkdir(exist_ok=True)
    flags_by_source: dict[Path, Flags] = {}
    for unit in json.loads((build / "compile_commands.json").read_text()):
        if "/Unity/" in unit["file"]:
            words = shlex.split(unit["command"])
            flags_by_source |= dict.fromkeys(included_by(Path(unit["file"])), (*words[: words.index("-o")], "-O0"))

    def stamp(source: Path) -> Path:
        text = " ".join(flags_by_source[source]) + "".join(path.read_text() for path in with_includes(source))
        return passed / hashlib.sha256(text.encode()).hexdigest()

    pending = {source: flags for source, flags in flags_by_source.items() if not stamp(source).exists()}
    # A source starts only from a header that it includes anyway, so no missing include is hidden.
    headers = shared_headers(pending)
    batches: dict[tuple[Flags, Path | None], list[Path]] = {}
    for source, flags in pending.items():
        batches.setdefault((flags, headers.get(source)), []).append(source)

    def check(flags: Flags, header: Path | None) -> None:
        with tempfile.TemporaryDirectory(dir=build) as folder:
            start = Path(folder) / "start.hpp"
            start.write_text(f'#include "{header}"\n' if header else "")
            sources = batches[flags, header]
            if header and len(sources) > 2:
                subprocess.run([*flags, start, "-o", f"{start}.gch"], cwd=build)
            for source in sources:
                if subprocess.run([*flags, "-include", start, "-fsyntax-only", source], cwd=build).returncode == 0:
                    stamp(source).touch()

    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        list(pool.map(lambda batch: check(*batch), sorted(batches, key=lambda batch: -len(batches[batch]))))
    return 0 if all(stamp(source).exists() for source in pending) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve()))
