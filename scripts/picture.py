"""Makes the README's picture from the demo's report. Run it in the environment that scripts/test sets up."""

import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parent.parent


def main(program: Path) -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        subprocess.run([program, "demo", Path(folder) / "demo"], check=True)
        page = playwright.chromium.launch(executable_path="/usr/bin/chromium").new_page()
        page.set_viewport_size({"width": 1200, "height": 800})
        page.goto(next(Path(folder).rglob("report.html")).as_uri())
        first, second = (page.locator("figure").nth(i).bounding_box() for i in range(2))
        assert first and second
        width = second["x"] + second["width"] - first["x"]
        height = max(first["height"], second["height"])
        page.screenshot(
            path=ROOT / "docs" / "report.png",
            full_page=True,
            clip={"x": first["x"], "y": first["y"], "width": width, "height": height},
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "build" / "bin" / "myelo")
