"""Opening a report in headless Chromium."""

import re
import shutil
from pathlib import Path
from urllib.parse import unquote, urlparse

import pytest
from playwright.sync_api import sync_playwright

# Returns what is wrong with the figures: labels that are cut off or overlap, and panels with nothing in them.
INSPECT = """() => [...document.querySelectorAll(":not([hidden]) > figure > svg")].flatMap((svg) => {
  const faults = [], frame = svg.getBoundingClientRect(), name = svg.querySelector("title").textContent;
  const labels = [...svg.querySelectorAll("text")].map((text) => [text.textContent, text.getBoundingClientRect()]);
  labels.forEach(([text, a], i) => {
    if (a.left < frame.left - 1 || a.right > frame.right + 1 || a.top < frame.top - 2 || a.bottom > frame.bottom + 1)
      faults.push(`${name}: "${text}" is cut off`);
    for (const [other, b] of labels.slice(i + 1))
      if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2)
        faults.push(`${name}: "${text}" overlaps "${other}"`);
  });
  for (const panel of svg.querySelectorAll("svg"))
    if (!panel.querySelector("image, circle, rect, path[transform][d^=m]")) faults.push(`${name}: a panel is empty`);
  if (/\\b(nan|inf)\\b/.test(svg.outerHTML.replace(/base64,[^"]*/g, ""))) faults.push(`${name}: not finite`);
  return faults;
})"""


@pytest.fixture(scope="module")
def browser():
    if not shutil.which("chromium"):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def visit(browser):
    """A function that opens a report offline, checks its links, figures and console, and returns the page."""
    context = browser.new_context(viewport={"width": 1280, "height": 800}, offline=True)

    def checked(path):
        page, complaints = context.new_page(), []
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error))
        page.on(
            "request",
            lambda request: (
                request.url.startswith(("data:", "blob:"))
                or request.is_navigation_request()
                or complaints.append(request.url)
            ),
        )
        page.goto(path.as_uri())
        for link in map(urlparse, page.eval_on_selector_all("a", "links => links.map(link => link.href)")):
            assert link.scheme == "file" and Path(unquote(link.path)).is_file()
            assert not link.fragment or page.locator("#" + link.fragment).count() == 1
        assert page.evaluate(INSPECT) == [] and complaints == []
        assert page.evaluate("document.documentElement.scrollWidth") <= 1280
        assert not re.search(r"\b(nan|inf)\b", page.inner_text("body"))
        return page

    yield checked
    context.close()
