"""Stored results are reused for as long as the results version stays, so it must rise when numbers change.

numbers.json has a sketch of what the present version gives on small simulated studies. After raising
`results_version` in host/support/version.hpp, or changing the simulator or the cases, renew it with:

    PYTHONPATH=tests/harness python tests/releases/test_results_version.py
"""

import hashlib
import json
import re
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
import pytest
from harness import myelo, sets

RECORD = Path(__file__).with_name("numbers.json")
ONE = "--participants 1 --response 4"
TROUBLES = "--trouble popping ecg_lost idle_triggers polarised slow_tail"
SPINAL = f"{ONE} --rate 2000 --trials 60 --task median --part spinal"
OTHER_METHODS = ["bandpass.method=fir", "stimulus.method=linear", "epoch.detrend=true", "notch.method=harmonics"]
# Each case has the options of `myelo simulate`, and a command with its options.
CASES = {
    "spinal-sep": (f"{ONE} --rate 2000 --trials 60 --task median tibial rest", ["run"]),
    "spinal-sep-digits": (f"{ONE} --rate 2000 --trials 40", ["run", "--chain", "esg"]),
    "spinal-lep": (f"{ONE} --rate 1000 --trials 15", ["run"]),
    "esi": (f"{ONE} --rate 2000 --trials 60", ["run"]),
    "corticospinal-mvar": (f"{ONE} --rate 1000 --trials 40", ["run", *sets("ica.method=none")]),
    "cortical-excitability": (f"{ONE} --rate 1000 --trials 60 --task alternating", ["run", *sets("ica.method=none")]),
    "erp": (ONE, ["run"]),
    "troubles": (
        f"--participants 5 --rate 5000 --trials 60 --task median --part spinal {TROUBLES}",
        ["run", "--chain", "esg"],
    ),
    "other methods": (SPINAL, ["run", "--chain", "esg", *sets(*OTHER_METHODS)]),
    "sweep": (SPINAL, ["sweep", "--chain", "esg", "--vary", "cardiac.components=[2]"]),
    "compare": (SPINAL, ["compare", "--methods", "obs,obs-published,obs-tapered,template,ssp,gating"]),
}
# A sketch is a projection onto a fixed direction, in units of the array's norm, so it lies near 1. Other
# instruction sets and BLAS kernels move it by under a fifth of this.
TOLERANCE = 2e-3
# What names a build, a place or a moment, and the hashes.
NO_RESULT = re.compile("program|checksum|device|inputs|dataset|results_version|seconds|_key$")


def sketch(values):
    """The logarithm of the array's norm, which shows a change of scale, and a projection, which shows any other."""
    values = np.nan_to_num(np.ravel(values).astype(float))
    norm = np.linalg.norm(values)
    return [np.log(norm), values @ np.cos(np.arange(values.size) ** 1.5) / norm] if norm else [0.0, 0.0]


def add_summary(value, name, arrays, words):
    if isinstance(value, dict):
        for key, item in value.items():
            if not NO_RESULT.search(key):
                add_summary(item, f"{name}/{key}" if name.count("/") < 2 else name, arrays, words)
    elif isinstance(value, list):
        for item in value:
            add_summary(item, name, arrays, words)
    elif isinstance(value, str):
        words.append(re.sub(r"[-\d.]+", "", value))  # a printed number may round either way
    elif value is not None:
        arrays.setdefault(name, []).append(value)


def sketch_results(out):
    """Each kind of array or number, pooled over all results, and a hash of all words and shapes."""
    arrays, numbers, words = {}, {}, []

    def add(name, node):
        if "summary" in node.attrs:
            add_summary(json.loads(node.attrs["summary"]), "summary", numbers, words)
        if isinstance(node, h5py.Dataset):
            words.append(f"{name} {node.shape}")
            # Components of nearly equal strength turn freely with the rounding, so filters count only through
            # the signals that they give. For the same reason, only the case spinal-sep has ICA.
            if node.dtype.kind in "fi" and not name.endswith(("filters", "patterns")):
                arrays.setdefault(name.split("/")[-1], []).append(sketch(node[()]))

    # The folders of variants are named by hashes, so their files are ordered by what they hold.
    for path in sorted(out.rglob("*_results.h5"), key=order):
        with h5py.File(path) as file:
            file.visititems(add)
    pooled = {name: np.sum(parts, 0) / np.sqrt(len(parts)) for name, parts in arrays.items()}
    pooled |= {name: sketch(values) for name, values in numbers.items()}
    return {"words and shapes": hashlib.sha256(repr(words).encode()).hexdigest()[:16]} | {
        name: [round(float(x), 5) for x in pair] for name, pair in pooled.items()
    }


def order(path):
    recipe = (path.parents[2] / "recipe.toml").read_text()
    with h5py.File(path) as file:
        summary = json.loads(next(iter(next(iter(file.values())).values())).attrs["summary"])
    return path.name, re.findall(r"method = .*", recipe), summary["purpose"], summary["results_version"]


def measure(case, folder):
    """The results version, and sketches of the case's recordings and of its results."""
    options, (command, *words) = CASES[case]
    recipe = "spinal-sep" if "--part spinal" in options else case
    myelo("simulate", folder / "in", "--recipe", recipe, *options.split())
    myelo(command, folder / "in", folder / "out", *(["participant"] if command == "run" else []), *words, status=None)
    sidecars = b"".join(path.read_bytes() for path in sorted(folder.glob("in/sub-*/eeg/*.tsv")))
    signals = [np.log(np.fromfile(path, "f4").std()) for path in sorted(folder.glob("in/sub-*/eeg/*.fdt"))]
    inputs = {
        "sidecars": hashlib.sha256(sidecars + repr(CASES[case]).encode()).hexdigest()[:16],
        "signals": [round(float(x), 5) for x in signals],
    }
    version = order(next(folder.glob("out/**/*_results.h5")))[-1]
    return version, {"inputs": inputs, "results": sketch_results(folder / "out")}


def differences(old, new):
    def same(a, b):
        return a == b or (isinstance(a, list) and len(a) == len(b or []) and np.allclose(a, b, rtol=0, atol=TOLERANCE))

    return [name for name in old | new if not same(old.get(name), new.get(name))]


@pytest.mark.parametrize("case", CASES)
def test_the_numbers_are_those_of_the_results_version(case, tmp_path):
    record, (version, now) = json.loads(RECORD.read_text()), measure(case, tmp_path)
    assert version == record["results_version"] and not differences(record[case]["inputs"], now["inputs"]), __doc__
    assert len(now["results"]) > 5 and not differences(record[case]["results"], now["results"]), __doc__


if __name__ == "__main__":
    old, new = json.loads(RECORD.read_text()), {}
    for case in CASES:
        with tempfile.TemporaryDirectory() as folder:
            new["results_version"], new[case] = measure(case, Path(folder))
        if new["results_version"] <= old["results_version"] and case in old:
            changed = differences(old[case]["results"], new[case]["results"])
            if changed and not differences(old[case]["inputs"], new[case]["inputs"]):
                sys.exit(f"{case}: the same recordings give other {', '.join(changed)}; raise results_version first")
    RECORD.write_text(
        "{\n" + ",\n".join(f"{json.dumps(key)}: {json.dumps(item)}" for key, item in new.items()) + "\n}\n"
    )
