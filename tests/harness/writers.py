"""Small recordings in each format, written from the formats' definitions and not by the product.

`data` is channels x samples in microvolts, and `events` are (sample from 0, label).
"""

import hdf5storage
import numpy as np
from scipy import io


def noise(channels=3, samples=4000, seed=0):
    return np.random.default_rng(seed).normal(0, 20, (channels, samples)).astype("f4").astype(float)


def names_for(data, names):
    return names or [f"C{i}" for i in range(len(data))]


def stem_in(root, name="sub-01_task-a"):
    """Makes the BIDS folder for the run `name`, and returns its recording's path without an extension."""
    entities = [part for part in name.split("_") if part.startswith(("sub-", "ses-"))]
    folder = root.joinpath(*entities, "eeg")
    folder.mkdir(parents=True, exist_ok=True)
    return folder / f"{name}_eeg"


def sidecar(stem, ending):
    return stem.with_name(stem.name.removesuffix("eeg") + ending)


def eeglab(stem, data, rate=1000, events=(), names=None, inside=False, flat=False, version="6", **changes):
    path = stem.with_suffix(".set")
    fields = {
        "nbchan": float(len(data)),
        "pnts": float(data.shape[1]),
        "trials": float(np.prod(data.shape[2:])),
        "srate": float(rate),
        "data": data.astype("f4") if inside else stem.name + ".fdt",
        "chanlocs": np.array([(name,) for name in names_for(data, names)], [("labels", "O")]),
        "event": np.array([(label, sample + 1.0) for sample, label in events], [("type", "O"), ("latency", "O")]),
    } | changes
    if not inside:
        data.T.astype("<f4").tofile(stem.with_suffix(".fdt"))
    content = fields if flat else {"EEG": fields}
    if version == "7.3":
        hdf5storage.savemat(str(path), content, appendmat=False, store_python_metadata=False, truncate_existing=True)
    else:
        io.savemat(path, content, appendmat=False, do_compression=version == "7")
    return path


def brainvision(
    stem, data, rate=1000, events=(), names=None, kind="<f4", by_channel=False, unit="µV", step=1.0, encoding="utf-8"
):
    """`kind` is a NumPy type, or the decimal mark of text data; `step` is the resolution in `unit`."""
    text = kind in ".,"
    stored = (data if by_channel else data.T) / step / {"V": 1e6, "mV": 1e3, "nV": 1e-3}.get(unit, 1)
    if text:
        rows = [f"x{i} " + " ".join(map(repr, row.tolist())).replace(".", kind) for i, row in enumerate(stored)]
        stem.with_suffix(".eeg").write_text("a title\r\n" + "\r\n".join(rows) + "\r\n")
        layout = f"[ASCII Infos]\nDecimalSymbol={kind}\nSkipLines=1\nSkipColumns=1"
    else:
        (stored if "f" in kind else stored.round()).astype(kind).tofile(stem.with_suffix(".eeg"))
        binary = {"f4": "IEEE_FLOAT_32", "i2": "INT_16", "u2": "UINT_16", "i4": "INT_32"}[kind[1:]]
        layout = f"[Binary Infos]\nBinaryFormat={binary}\nUseBigEndianOrder={'YES' if kind[0] == '>' else 'NO'}"
    channels = "".join(f"Ch{i + 1}={name},,{step},{unit}\n" for i, name in enumerate(names_for(data, names)))
    stem.with_suffix(".vhdr").write_text(
        f"Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage={'UTF-8' if encoding == 'utf-8' else 'ANSI'}\n"
        f"DataFile={stem.name}.eeg\nMarkerFile={stem.name}.vmrk\nDataFormat={'ASCII' if text else 'BINARY'}\n"
        f"DataOrientation={'VECTORIZED' if by_channel else 'MULTIPLEXED'}\nNumberOfChannels={len(data)}\n"
        f"SamplingInterval={1e6 / rate}\n{layout}\n[Channel Infos]\n{channels}",
        encoding=encoding,
    )
    markers = [("New Segment", "", at) if label == "boundary" else ("Stimulus", label, at) for at, label in events]
    lines = "".join(f"Mk{i + 1}={kind},{label},{at + 1},1,0\n" for i, (kind, label, at) in enumerate(markers))
    stem.with_suffix(".vmrk").write_text(
        f"Brain Vision Data Exchange Marker File\n[Marker Infos]\n{lines}", encoding=encoding
    )
    return stem.with_suffix(".vhdr")


def edf(
    stem,
    data,
    rate=1000,
    events=(),
    names=None,
    bdf=False,
    unit="uV",
    starts=None,
    status=None,
    records=None,
    reach=3276,
):
    """Writes records of one second, which begin at `starts`. A row shorter than the first has a lower sampling rate."""
    width, top = (3, 2**23 - 1) if bdf else (2, 2**15 - 1)
    count = len(data[0]) // rate
    kind = "BDF" if bdf else "EDF"
    signals = [
        (name, np.round(np.asarray(row) / reach * top)) for name, row in zip(names_for(data, names), data, strict=True)
    ]
    signals += [("Status", status)] if status is not None else []
    notes = [f"+{start}\x14\x14\0" for start in starts or range(count)]
    for sample, label in events:
        notes[sample // rate] += (
            f"+{(starts or range(count))[sample // rate] + sample % rate / rate:.6f}\x14{label}\x14\0"
        )
    room = max(len(note.encode()) for note in notes) // width + 1
    labels = [name for name, _ in signals] + [f"{kind} Annotations"]
    sizes = [len(row) // count for _, row in signals] + [room]

    def fields(size, *values):
        return b"".join(str(value).encode("latin-1").ljust(size) for value in values)

    header = (
        (b"\xffBIOSEMI" if bdf else fields(8, 0))
        + fields(80, "X", "X")
        + fields(8, "01.01.20", "00.00.00", 256 * (len(labels) + 1))
    )
    header += (
        fields(44, kind + ("+D" if starts else "+C"))
        + fields(8, records or count, 1)
        + fields(4, len(labels))
        + fields(16, *labels)
    )
    for size, value in [(80, ""), (8, unit), (8, -reach), (8, reach), (8, -top), (8, top), (80, "")]:
        header += fields(size, value) * len(labels)
    header += fields(8, *sizes) + fields(32, "") * len(labels)
    path = stem.with_suffix("." + kind.lower())
    with open(path, "wb") as file:
        file.write(header)
        for record in range(count):
            for (_, row), size in zip(signals, sizes, strict=False):
                file.write(
                    row[record * size : (record + 1) * size]
                    .astype("<i4")
                    .view("u1")
                    .reshape(-1, 4)[:, :width]
                    .tobytes()
                )
            file.write(notes[record].encode().ljust(room * width, b"\0"))
    return path


def ecg(peaks, samples, rate):
    """An R wave of 1 mV and a T wave at each of `peaks`, which may be fractional."""
    x = np.zeros(samples)
    for peak in peaks:
        near = np.arange(max(0, int(peak - 0.1 * rate)), min(samples, int(peak + 0.45 * rate)))
        ms = (near - peak) * 1000 / rate
        x[near] += 1000 * np.exp(-((ms / 10) ** 2) / 2) + 250 * np.exp(-(((ms - 250) / 45) ** 2) / 2)
    return x
