"""The functions of myelo.mne against those of MNE-Python that they stand in for: parameters, defaults and channels."""

import inspect
import warnings

import mne
import myelo as package
import numpy as np
import pytest

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
mne.set_log_level("error")

NO_STAND_INS = {"CCA"}
DEVICE = {"device": (None, "keyword-only, 'cpu'", "MNE-Python has no devices")}
RELEASED = "released calls keep their results, and get a warning"
# For each stand-in, the parameters that differ: MNE-Python's, ours, and the reason.
DIFFERENCES = {
    "apply_pca_obs": DEVICE,
    "fix_stim_artifact": DEVICE
    | {
        "raw": (None, "place 0, None", "the released name of inst; either may be left out"),
        "inst": ("place 0, required", "keyword-only, None", "raw has its place"),
        "tmin": ("place 3, 0.0", "place 3, -0.0015", RELEASED),
        "tmax": ("place 4, 0.01", "place 4, 0.004", RELEASED),
        "mode": ("keyword-only, 'linear'", "keyword-only, 'pchip'", RELEASED),
    },
}
TYPES = ["eeg", "eeg", "misc", "ecg", "emg", "mag", "seeg", "ref_meg", "stim"]
EVENTS = np.array([[1500, 0, 1], [3500, 0, 2]])
OURS = {"tmin": -0.0015, "tmax": 0.004, "mode": "pchip"}
MNES = {"tmin": 0.0, "tmax": 0.01, "mode": "linear"}


def parameters(function):
    described = {}
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        kind = f"place {place}" if one.kind == one.POSITIONAL_OR_KEYWORD else one.kind.description
        described[one.name] = f"{kind}, {'required' if one.default is one.empty else repr(one.default)}"
    return described


def test_each_public_name_is_compared_or_has_no_namesake():
    defined = {name for name, value in vars(package.mne).items() if getattr(value, "__module__", "") == "myelo.mne"}
    assert {name for name in defined if name[0] != "_"} == set(package.mne.__all__) == set(DIFFERENCES) | NO_STAND_INS
    assert not NO_STAND_INS & {*dir(mne), *dir(mne.preprocessing), *dir(mne.decoding)}


@pytest.mark.parametrize("name", DIFFERENCES)
def test_a_signature_differs_from_mnes_only_as_listed(name):
    theirs, ours = (parameters(getattr(module, name)) for module in (mne.preprocessing, package.mne))
    found = {key: (theirs.get(key), ours.get(key)) for key in theirs | ours if theirs.get(key) != ours.get(key)}
    assert found == {key: difference[:2] for key, difference in DIFFERENCES[name].items()}
    assert [key for key in ours if key not in found] == [key for key in theirs if key not in found]


@pytest.fixture
def raw():
    """Noise of 10 µV on channels of many types, one of them bad. It starts at sample 500, and has a stim channel."""
    data = 1e-5 * np.random.default_rng(0).normal(size=(len(TYPES), 50_000))
    data[-1] = 0
    data[-1, EVENTS[:, 0] - 500] = EVENTS[:, 2]
    info = mne.create_info([f"{kind}{row}" for row, kind in enumerate(TYPES)], 1000, TYPES)
    info["bads"] = ["eeg1"]
    return mne.io.RawArray(data, info, first_samp=500)


def assert_same(ours, theirs):
    np.testing.assert_allclose(ours.get_data(), theirs.get_data(), rtol=0, atol=1e-11)  # float32 of 50 µV


@pytest.mark.parametrize("left_out", [["tmin"], ["tmax"], ["mode"], ["tmin", "tmax"], ["tmin", "tmax", "mode"]])
def test_a_default_that_differs_keeps_its_result_and_warns(left_out, raw):
    with pytest.warns(UserWarning) as caught:
        fixed = package.mne.fix_stim_artifact(raw.copy(), EVENTS, **{k: OURS[k] for k in OURS if k not in left_out})
    (warning,) = caught
    ours, theirs = (", ".join(f"{key}={values[key]!r}" for key in left_out) for values in (OURS, MNES))
    assert f"uses {ours} by default, where MNE-Python's uses {theirs}; pass {', '.join(left_out)} " in str(
        warning.message
    )
    assert warning.filename == __file__
    explicit = package.mne.fix_stim_artifact(raw=raw.copy(), events=EVENTS, **OURS)  # no warning for the same values
    np.testing.assert_array_equal(fixed.get_data(), explicit.get_data())
    expected = package.interpolate_stimuli(1e6 * raw.get_data([0]), 1000, EVENTS[:, 0] - 500, (-1.5, 4), method="pchip")
    np.testing.assert_allclose(1e6 * fixed.get_data([0]), expected, rtol=1e-7)  # float32


def test_the_warning_comes_before_any_change(raw):
    before = raw.get_data()
    with pytest.raises(UserWarning):
        package.mne.fix_stim_artifact(raw, EVENTS)
    np.testing.assert_array_equal(raw.get_data(), before)


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"stim_channel": "stim8", "event_id": 2},
        {"events": EVENTS[:1], "baseline": (-0.1, 0)},
        *({"picks": picks} for picks in ("eeg", "data", "meg", ["eeg1", "ecg3"], [1, 2], slice(3))),
    ],
    ids=str,
)
def test_a_call_for_mne_gives_its_result(arguments, raw):
    expected = mne.preprocessing.fix_stim_artifact(inst=raw.copy(), **arguments)
    assert (expected.get_data() != raw.get_data()).any()
    assert package.mne.fix_stim_artifact(inst=raw, **arguments, **MNES) is raw
    assert_same(raw, expected)


def test_times_go_to_the_nearest_sample_where_mne_rounds_up(raw):
    theirs = mne.preprocessing.fix_stim_artifact(raw.copy(), tmin=-0.0028, tmax=0.0032)
    assert_same(package.mne.fix_stim_artifact(raw.copy(), tmin=-0.002, tmax=0.004, mode="linear"), theirs)
    ours = package.mne.fix_stim_artifact(raw.copy(), tmin=-0.0028, tmax=0.0032, mode="linear")
    assert_same(ours, mne.preprocessing.fix_stim_artifact(raw, tmin=-0.003, tmax=0.003))


def test_what_only_mne_does_is_refused(raw):
    epochs = mne.Epochs(raw, EVENTS, preload=True)
    for instance in (epochs, epochs.average()):
        with pytest.raises(TypeError, match="give a Raw, or use mne.preprocessing"):
            package.mne.fix_stim_artifact(instance)
    for mode in ("window", "constant"):
        with pytest.raises(ValueError, match="^mode .* or use mne.preprocessing"):
            package.mne.fix_stim_artifact(raw, mode=mode, baseline=(-0.1, 0))
    for arguments in ({}, {"raw": raw, "inst": raw}):
        with pytest.raises(TypeError, match="^raw must be given once"):
            package.mne.fix_stim_artifact(**arguments, **MNES)
    with pytest.raises(ValueError, match="^events"):
        package.mne.fix_stim_artifact(raw.copy().apply_function(lambda x: 0 * x, "stim"), **MNES)


@pytest.mark.parametrize("picks", [None, "data", "eeg", "meg", ["eeg1", "misc2"]], ids=str)
@pytest.mark.parametrize("has_reference", [False, True])
def test_pca_obs_cleans_mnes_channels_and_counts_ref_meg_as_data(picks, has_reference, raw):
    raw.drop_channels([] if has_reference else ["ref_meg7"])

    def cleaned(module):
        after = module.apply_pca_obs(raw, picks, qrs_times=np.arange(1, 49, 0.6)).get_data()
        return set(np.compress((after != raw.get_data()).any(1), raw.ch_names))

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ours = cleaned(package.mne)
    further = {"ref_meg7"} if has_reference and picks in (None, "data") else set()
    assert ours and ours ^ cleaned(mne.preprocessing) == further
    assert sum("ref_meg" in str(warning.message) for warning in caught) == (has_reference and picks is None)
