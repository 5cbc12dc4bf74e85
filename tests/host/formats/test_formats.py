"""Each reader on files that the tests write: ordinary variety first, then damage."""

import resource
import shutil

import h5py
import numpy as np
import pytest
from harness import (
    SANITIZED,
    assert_same_potentials,
    column,
    erp,
    info,
    message,
    myelo,
    numbers,
    signal_of,
    spinal,
)
from scipy import io
from writers import brainvision, edf, eeglab, noise, sidecar, stem_in

DATA = noise()
EVENTS = [(0, "first"), (1234, "gö°"), (3999, "last")]
NAMES = ["Fp1", "Öz", "C 3"]
# The writer, its options, and half its quantisation step in microvolts.
FORMS = {
    "fdt": (eeglab, {}, 0),
    "inside": (eeglab, {"inside": True}, 0),
    "inside, compressed": (eeglab, {"inside": True, "version": "7"}, 0),
    "top-level fields": (eeglab, {"flat": True, "inside": True}, 0),
    "top-level fields, compressed": (eeglab, {"flat": True, "version": "7"}, 0),
    "v7.3": (eeglab, {"version": "7.3"}, 0),
    "v7.3, inside": (eeglab, {"version": "7.3", "inside": True, "flat": True}, 0),
    "float": (brainvision, {}, 0),
    "vectorised volts": (brainvision, {"by_channel": True, "unit": "V"}, 0),
    "int16, ANSI": (brainvision, {"kind": "<i2", "step": 0.1, "encoding": "cp1252"}, 0.05),
    "big-endian int16": (brainvision, {"kind": ">i2", "step": 0.1, "unit": "uV"}, 0.05),
    "int32 nanovolts": (brainvision, {"kind": "<i4", "unit": "nV"}, 0.0005),
    "Greek mu": (brainvision, {"unit": "\u03bcV"}, 0),
    "text": (brainvision, {"kind": "."}, 0),
    "vectorised text with commas": (brainvision, {"kind": ",", "by_channel": True}, 0),
    "edf": (edf, {}, 0.05),
    "bdf": (edf, {"bdf": True}, 0.0002),
    "edf+d without gaps": (edf, {"starts": [0.25, 1.25, 2.25, 3.25]}, 0.05),
}


def events_of(path):
    return [(event["sample"], event["label"].removeprefix("Stimulus/")) for event in info(path)["events"]]


def cut(path, size):
    path.write_bytes(path.read_bytes()[:size])


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_recording(form, tmp_path):
    write, options, step = FORMS[form]
    path = write(tmp_path / "a", DATA, 1000, EVENTS, NAMES, **options)
    read = info(path)
    assert [read[key] for key in ("rate_hz", "samples", "channels", "joins", "notes")] == [1000, 4000, NAMES, [], []]
    assert events_of(path) == EVENTS
    np.testing.assert_allclose(signal_of(path, tmp_path), DATA, atol=step + 2e-5)  # and float32's rounding


def test_unsigned_samples(tmp_path):
    np.testing.assert_allclose(
        signal_of(brainvision(tmp_path / "a", DATA + 40_000, kind="<u2"), tmp_path), DATA + 40_000, atol=0.5
    )


@pytest.mark.parametrize("options", [{}, {"inside": True}, {"inside": True, "version": "7.3"}])
def test_epochs_lie_end_to_end_with_joins(options, tmp_path):
    path = eeglab(tmp_path / "a", DATA.reshape(3, 4, 1000).transpose(0, 2, 1), events=EVENTS, **options)
    assert info(path)["joins"] == [1000, 2000, 3000]
    np.testing.assert_array_equal(signal_of(path, tmp_path), DATA)


def test_fractional_latencies_are_rounded_once(tmp_path):
    assert events_of(eeglab(tmp_path / "a", DATA, events=[(10.4, "a"), (20.6, 7.0)])) == [(10, "a"), (21, "7")]
    # 2001.4 / 4 is 500.35; rounding first, or truncating, would give other samples for one of these.
    eeglab(stem_in(tmp_path / "in"), DATA, events=[(2001.6, "go"), (2402.9, "go"), (2805.6, "go")])
    erp(tmp_path / "in", tmp_path / "out", "rate_hz=250")
    assert [sample for sample, _ in events_of(next(tmp_path.glob("out/*/*/*_eeg.h5")))] == [500, 601, 701]


@pytest.mark.parametrize(("write", "endings"), [(eeglab, [".set", ".fdt"]), (brainvision, [".vhdr", ".eeg", ".vmrk"])])
def test_renamed_files_use_their_own_stem(write, endings, tmp_path):
    write(tmp_path / "lab", DATA, events=EVENTS)
    for ending in endings:
        (tmp_path / f"lab{ending}").rename(tmp_path / f"new{ending}")
    path = tmp_path / f"new{endings[0]}"
    assert f"names lab{endings[1]}, but new{endings[1]}" in info(path)["notes"][0] and events_of(path) == EVENTS
    (tmp_path / f"new{endings[1]}").unlink()
    refusal = myelo("info", path, status=1).stderr
    assert f"new{endings[1]}" in refusal and f"lab{endings[1]}" in refusal


def test_new_segments_are_joins(tmp_path):
    assert info(brainvision(tmp_path / "a", DATA, events=[(0, "boundary"), (1500, "boundary")]))["joins"] == [1500]


def test_pauses_between_records_are_joins(tmp_path):
    path = edf(tmp_path / "a", DATA, events=EVENTS, starts=[0, 7.5, 8.5, 20])
    assert info(path)["joins"] == [1000, 3000] and events_of(path) == EVENTS
    assert "overlaps" in myelo("info", edf(tmp_path / "b", DATA, starts=[0, 1, 1.5, 3]), status=1).stderr


def test_status_flags_are_no_stimuli(tmp_path):
    status = np.zeros(4000, int)
    status[100:110], status[500:520], status[520:530] = 3, 0x8001, 2
    status[1700:] |= 0x100000
    status[3000:3300] -= 1 << 23
    path = edf(tmp_path / "a", DATA, bdf=True, status=status)
    assert events_of(path) == [(100, "3"), (500, "32769"), (520, "2")] and info(path)["channel_types"][-1] == "TRIG"


def test_a_slower_channel_is_interpolated(tmp_path):
    wave = 1000 * np.sin(2 * np.pi * 30 * np.arange(4000) / 1000)
    read = signal_of(edf(tmp_path / "a", [DATA[0], wave[::4]], bdf=True), tmp_path)
    np.testing.assert_allclose(read[1, ::4], wave[::4], atol=1e-3)
    np.testing.assert_allclose(read[1, 40:-40], wave[40:-40], atol=3)  # a straight line would be off by 70


def test_units_come_from_the_sidecar_only_where_the_file_has_none(tmp_path):
    stem = stem_in(tmp_path / "in")
    edf(stem, DATA, events=[(2000, "go")], unit="", bdf=True)
    erp(tmp_path / "in", tmp_path / "out")
    assert "no voltage unit" in message(tmp_path / "out")
    sidecar(stem, "channels.tsv").write_text("name\ttype\tunits\n" + "".join(f"C{i}\tEEG\tmV\n" for i in range(3)))
    np.testing.assert_allclose(signal_of(stem.with_suffix(".bdf"), tmp_path), 1000 * DATA, atol=0.25)
    erp(tmp_path / "in", tmp_path / "out")
    assert "implausible" in message(tmp_path / "out")
    np.testing.assert_allclose(signal_of(edf(stem, DATA, bdf=True), tmp_path), DATA, atol=1e-3)
    assert "another unit" in info(stem.with_suffix(".bdf"))["notes"][0]


@pytest.mark.parametrize(
    ("write", "ending", "size"), [(eeglab, ".fdt", 36_005), (brainvision, ".eeg", 36_005), (edf, ".edf", -100)]
)
def test_a_file_that_ends_early_is_used_as_far_as_it_goes(write, ending, size, tmp_path):
    stem = stem_in(tmp_path / "in")
    path = write(stem, DATA)
    sidecar(stem, "events.tsv").write_text("onset\ttrial_type\n1\tgo\n2.5\tgo\n3.1\tgo\n")
    cut(stem.with_suffix(ending), size)
    np.testing.assert_allclose(signal_of(path, tmp_path), DATA[:, :3000], atol=0.051)
    erp(tmp_path / "in", tmp_path / "out", status=1)
    assert column(tmp_path / "out" / "status.tsv", "state") == ["partial"]
    assert f"with {stem.with_suffix(ending).stat().st_size} of " in message(tmp_path / "out")
    assert "1 (edge), 1 (outside the recording)" in message(tmp_path / "out")


def test_an_unknown_record_count(tmp_path):
    path = edf(tmp_path / "a", DATA, records=-1)
    cut(path, -10)
    assert info(path)["samples"] == 3000 and "3 whole ones" in info(path)["notes"][0]


def test_what_would_be_misread_is_refused(tmp_path):
    assert "matching pair" in myelo("info", eeglab(tmp_path / "a", DATA, pnts=3000.0), status=1).stderr
    path = brainvision(tmp_path / "b", DATA, by_channel=True)
    cut(tmp_path / "b.eeg", -4)
    assert "do not divide" in myelo("info", path, status=1).stderr
    for name in ("c.set", "c.vhdr", "c.edf", "c.h5"):
        for content in (b"", b"<html>Not Found</html>" * 30):
            (tmp_path / name).write_bytes(content)
            assert name in myelo("info", tmp_path / name, status=1).stderr


def test_a_claim_of_a_terabyte_is_refused_under_a_1_gb_cap(tmp_path):
    paths = [eeglab(tmp_path / "a", DATA, pnts=1e11), eeglab(tmp_path / "b", DATA, inside=True, pnts=1e11)]
    paths += [
        eeglab(tmp_path / "c", DATA, nbchan=1e9),
        edf(tmp_path / "d", noise(6), records=99_999_999),
        brainvision(tmp_path / "e", DATA),
    ]
    paths[-1].write_text(paths[-1].read_text().replace("NumberOf", "DataPoints=100000000000\nNumberOf"))
    myelo("import", eeglab(tmp_path / "f", DATA), tmp_path / "f.h5")
    with h5py.File(tmp_path / "f.h5", "r+") as store:
        del store["signal"]
        store.create_dataset("signal", (3, 10**11), "f4", chunks=(1, 1000))
    for path in [*paths, tmp_path / "f.h5"]:
        refusal = myelo(
            "import",
            path,
            tmp_path / "out.h5",
            status=1,
            preexec_fn=None if SANITIZED else lambda: resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30)),
        ).stderr
        assert "claim" in refusal and path.name in refusal and not (tmp_path / "out.h5").exists()


@pytest.mark.parametrize(
    # EDF's step of 0.1 µV adds 0.03 µV of noise to each sample of a 3 µV response.
    ("write", "options", "tolerance"),
    [(brainvision, {}, 0), (edf, {}, 1e-2), (edf, {"bdf": True}, 1e-4)],
)
def test_a_study_gives_the_same_potentials_in_each_format(study, write, options, tolerance, tmp_path):
    for name in ("eeglab", "other"):
        shutil.copytree(
            study, tmp_path / name, ignore=shutil.ignore_patterns("*.set", "*.fdt", "*_events.tsv", "sub-00[23]")
        )
    for header in study.glob("sub-001/eeg/*.set"):
        stem = header.with_suffix("")
        names = column(sidecar(stem, "channels.tsv"), "name")
        data = np.fromfile(stem.with_suffix(".fdt"), "<f4").reshape(-1, len(names)).T.astype(float)
        label = io.loadmat(header, simplify_cells=True)["EEG"]["event"][0]["type"]
        content = (
            data[:, : data.shape[1] // 2000 * 2000],
            2000,
            [(int(at), label) for at in numbers(sidecar(stem, "events.tsv"), "sample")],
            names,
        )
        eeglab(tmp_path / "eeglab" / stem.relative_to(study), *content)
        written = write(tmp_path / "other" / stem.relative_to(study), *content, **options)
        assert myelo("beats", written).stdout.count("\n") == myelo(
            "beats", tmp_path / "eeglab" / header.relative_to(study)
        ).stdout.count("\n")
    for name in ("eeglab", "other"):
        spinal(tmp_path / name, tmp_path / f"{name}-out")
    assert_same_potentials(tmp_path / "other-out", tmp_path / "eeglab-out", tolerance)
