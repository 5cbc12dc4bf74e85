"""Runs clang-tidy on each source file that has changed, with all that it includes, since it last passed.

A folder that is compiled as one unit is checked as one, and the .cu files as the emulator compiles them.
 Usage: tidy.py BUILD_FOLDER
"""

import hashlib
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TIDY = Path(sys.executable).with_name("clang-tidy")


def output(*words: str | Path) -> str:
    return subprocess.run(words, capture_output=True, text=True, check=True).stdout


def main(build: Path) -> int:
    commands = json.loads((build / "compile_commands.json").read_text())
    ours = {c["file"]: c for c in commands if "nvcc" not in c["command"] and "site-packages" not in c["file"]}
    passed = build / "tidy"
    passed.mkdir(exist_ok=True)
    (passed / "compile_commands.json").write_text(json.dumps(list(ours.values())))
    settings = output(TIDY, "--version") + (ROOT / ".clang-tidy").read_text()

    config = f"--config-file={ROOT / '.clang-tidy'}"  # the build folder, where the units lie, may be anywhere

    def check(file: str) -> bool:
        words = ours[file]["command"].split()
        included = output("ninja", "-C", build, "-t", "deps", words[words.index("-o") + 1]).splitlines()[1:]
        paths = [Path(file), *(Path(line.strip()) for line in included if line.strip().startswith(str(ROOT)))]
        key = hashlib.sha256((settings + ours[file]["command"] + "".join(p.read_text() for p in paths)).encode())
        stamp = passed / key.hexdigest()
        if stamp.exists():
            return True
        done = subprocess.run([TIDY, "--quiet", config, "-p", passed, file], capture_output=True, text=True)
        if done.returncode == 0:
            stamp.touch()
        else:
            print(done.stdout or done.stderr, flush=True)
        return done.returncode == 0

    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return 0 if all(list(pool.map(check, ours))) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve()))
