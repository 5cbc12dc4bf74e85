"""Writes a few valid inputs for each fuzz target. Usage: seeds.py FOLDER"""

import shutil
import sys
from pathlib import Path

import numpy as np
from writers import brainvision, edf, noise

folder = Path(sys.argv[1])
for target in ("edf", "brainvision", "table", "settings"):
    (folder / target).mkdir(exist_ok=True)
data, events = noise(2, 24), [(3, "go"), (12, "boundary")]
edf(folder / "edf" / "plain", data, 8, events)
edf(folder / "edf" / "mixed", [data[0], data[1, ::4]], 8, events, bdf=True, starts=[0, 1, 5], status=np.arange(24))
for i, options in enumerate(
    [{}, {"kind": ">i2", "by_channel": True}, {"kind": "."}, {"kind": ",", "by_channel": True}]
):
    header = brainvision(folder / "a", data.round(1), 8, events, **options)
    parts = [header.with_suffix(ending).read_bytes() for ending in (".vhdr", ".vmrk", ".eeg")]
    (folder / "brainvision" / str(i)).write_bytes(b"\f".join(parts))
for i, encoding in enumerate(["utf-8-sig", "utf-16", "cp1252"]):
    (folder / "table" / str(i)).write_text(
        'Title\nonset;value\n1,5;"µ;""a"""\nn/a;=1\n'.replace(";", ";\t,"[i]), encoding
    )
for recipe in Path("datasets").glob("*.toml"):
    shutil.copy(recipe, folder / "settings")
(folder / "settings" / "set").write_text("bandpass.band_hz=[30,400]")
(folder / "settings" / "query").write_text("?not (a in ['x', 2] or 1 < `b c` <= 3e2) & c.str.contains('y')")
(folder / "settings" / "pattern").write_text("/*/{participant}_{task}-{run}.vhdr")
(folder / "settings" / "json").write_text('{"a": [1, 2.5, {"b": "\\u00b5"},], // note\n"c": null}')
