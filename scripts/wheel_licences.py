"""Adds to a repaired wheel the licences of all that it bundles. Usage: wheel_licences.py WHEEL FOLDER"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).parent


def package_of(library: str) -> str:
    """auditwheel has put a hash into the name, as in libz-a1b2c3d4.so.1.2."""
    original = re.sub(r"-[0-9a-f]{8}(?=\.)", "", library, count=1)
    return subprocess.check_output(["dpkg-query", "--search", f"*/{original}"], text=True).split(":")[0]


def main(wheel: Path, destination: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-m", "wheel", "unpack", "--dest", folder, wheel], check=True)
        (root,) = Path(folder).iterdir()
        bundled = {path.name: package_of(path.name) for path in sorted((root / "myelo.libs").iterdir())}
        # Headers are compiled in, whether or not a library comes with them.
        compiled_in = re.findall(
            r"^need_\w+\(.* (\S+-dev)\)", (HERE.parent / "cmake/Dependencies.cmake").read_text(), re.M
        )
        target = next(root.glob("*.dist-info")) / "licenses" / "bundled"
        shutil.copytree("/usr/share/common-licenses", target / "common-licenses")  # the Debian files refer to these
        lines = [(HERE / "wheel_notice.txt").read_text()]
        for package in sorted({*bundled.values(), *compiled_in}):
            shutil.copy(f"/usr/share/doc/{package}/copyright", target / f"{package}.txt")
            source = subprocess.check_output(
                ["dpkg-query", "-W", "-f", "${source:Package} ${source:Version}", package], text=True
            )
            files = [name for name, owner in bundled.items() if owner == package]
            lines.append(f"{package}.txt (source package {source}): {', '.join(files) or 'headers'}")
        (target / "README.txt").write_text("\n".join(lines) + "\n")
        subprocess.run([sys.executable, "-m", "wheel", "pack", "--dest-dir", destination, root], check=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
