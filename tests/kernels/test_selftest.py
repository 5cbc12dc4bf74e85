"""`myelo selftest`, which compares a device's operations with the plain reference."""

import re

from harness import myelo


def test_selftest_reports_each_operation():
    output = myelo("selftest", "--quick", "--device", "cpu").stdout
    assert re.search(r"^filter .* ok$", output, re.MULTILINE) and "0 of 38 checks failed" in output
