"""The step `stimulus` compares the triggers with the artifacts, to find missing, extra and mistimed ones."""

import numpy as np
import pytest
from harness import column
from trunk_study import ERROR_UV, RATE, Recording, amplitude


def test_triggers_without_a_stimulus_are_dropped(clean, tmp_path):
    recording = Recording()
    recording.given[np.r_[7, 150:400]] = False
    found = recording.run(tmp_path)
    reasons = column(next(tmp_path.rglob("*_trials.tsv")), "dropped")
    assert reasons == ["n/a" if given else "no stimulus" for given in recording.given]
    assert abs(amplitude(found) - amplitude(clean)) < 3 * ERROR_UV and "251 of 400 triggers" in found["review"]
    assert recording.run(tmp_path, "stimulus.triggers=trust")["trials_kept"] == "400"


@pytest.mark.parametrize("apart", [2, 10, -10, 90])
def test_doubled_triggers_are_dropped(apart, clean, tmp_path):
    recording = Recording()
    recording.triggers = np.r_[recording.stimuli, recording.stimuli[::20] + apart]
    found = recording.run(tmp_path)
    assert "20 (doubled trigger)" in found["message"]
    assert found["recorded"]["amplitude"] == clean["recorded"]["amplitude"]


def test_stimuli_without_a_trigger_are_bridged_and_mistimed_ones_dropped(tmp_path):
    recording = Recording()
    recording.triggers[[50, 90]] += [14, -20]
    recording.triggers = np.delete(recording.triggers, [0, 1, 20, 21, 22, 300, 399])
    recording.data += recording.decays(
        [recording.stimuli[-1] + RATE], 90, 500
    )  # a pop of the reference, which is no stimulus
    found = recording.run(tmp_path)
    assert "stimuli without a trigger: 7," in found["message"] and "2 (mistimed trigger)" in found["message"]
    assert found["trials_kept"] == "391"  # unbridged, those artifacts would have cost the trials around them


@pytest.mark.parametrize("lag_ms", [3, -4])
def test_a_constant_lag_is_reported_with_its_override(lag_ms, clean, tmp_path):
    recording = Recording()
    recording.triggers -= lag_ms * RATE // 1000
    assert f"[onset_shift_ms={lag_ms}]" in recording.run(tmp_path)["review"]
    mended = recording.run(tmp_path, overrides=[("onset_shift_ms", "", lag_ms)])
    assert mended["review"] == "n/a" and mended["recorded"] == clean["recorded"]


def test_a_muscles_response_is_not_taken_for_the_artifact(tmp_path):
    recording = Recording()
    recording.evoked[:] = 0
    recording.evoked[:, 44:60] = 700 * np.sin(np.arange(16) * np.pi / 8)
    recording.given[::3] = False  # trials without a response must stay in its average
    assert recording.run(tmp_path, "reject.method=none")["trials_kept"] == "400"


def test_the_remedy_for_a_lag_includes_the_shift_already_given(tmp_path):
    recording = Recording()
    recording.triggers -= 10
    assert "[onset_shift_ms=5]" in recording.run(tmp_path, overrides=[("onset_shift_ms", "", 2)])["review"]


@pytest.mark.parametrize("lag_ms", [1, 3, -4, 9])
def test_a_lag_in_one_run_is_reported_with_that_runs_override(lag_ms, tmp_path):
    Recording(seed=1).write(tmp_path, "sub-01_task-a_run-1")
    late, name = Recording(), "sub-01_task-a_run-2"
    late.triggers -= lag_ms * RATE // 1000
    assert f"[onset_shift_ms of task-a_run-2={lag_ms}" in late.run(tmp_path, name=name)["review"]
    mended = late.run(tmp_path, name=name, overrides=[("onset_shift_ms", "task-a_run-2", lag_ms)])
    assert (mended["review"], mended["trials_kept"]) == ("n/a", "800")
    assert abs(amplitude(mended) + 2) < 2 * ERROR_UV and mended["onset_shift_ms", "task-a_run-2"] == str(lag_ms)


def test_one_run_with_stimuli_shows_that_five_others_have_none(clean, tmp_path):
    idle = Recording(seed=1)
    idle.given[:] = False
    for run in range(1, 6):
        idle.write(tmp_path, f"sub-01_task-a_run-{run}")
    found = Recording().run(tmp_path, name="sub-01_task-a_run-6")
    assert "2000 of 2400 triggers" in found["review"] and abs(amplitude(found) - amplitude(clean)) < ERROR_UV


@pytest.mark.parametrize("every", [2, 3])
def test_stimuli_are_found_though_every_interval_lacks_a_trigger(every, tmp_path):
    recording = Recording()
    recording.triggers = recording.triggers[::every]
    found = recording.run(tmp_path)
    assert found["trials_kept"] == str(len(recording.triggers))
    assert f"without one: {400 - len(recording.triggers)} [add them to events.tsv" in found["review"]


def blanking(recording, until_ms, held=True):
    """A function that imitates an amplifier that holds its last value, or gives 0, for a time after each stimulus."""

    def blank(data):
        for at in recording.stimuli[recording.given]:
            data[:, at - 1 : at + until_ms * RATE // 1000] = data[:, [at - 2]] * held

    return blank


def test_blanking_stands_for_the_artifact_in_judging_triggers(tmp_path):
    recording = Recording()
    recording.given[::4] = False
    recording.triggers = recording.triggers[5:] - 8
    found = recording.run(tmp_path, after=blanking(recording, 6))
    assert "blanking begins 3.5 ms after the triggers [onset_shift_ms=3.5" in found["review"]
    assert "98 (no stimulus)" in found["message"] and "stimuli without a trigger: 3," in found["message"]


def test_blanking_in_one_run_costs_the_others_no_trigger(tmp_path):
    Recording(seed=1).write(tmp_path, "sub-01_task-a_run-1")
    recording = Recording()
    found = recording.run(tmp_path, after=blanking(recording, 4), name="sub-01_task-a_run-2")
    assert found["trials_kept"] == "800"


def test_a_peak_right_after_a_long_window_is_marked(tmp_path):
    found = Recording().run(tmp_path, "N13.search_ms=[12.5,18]", overrides=[("window_end_ms", "neck", 12.5)])
    assert "within 1 ms of the stimulus window" in found["review"]


@pytest.mark.parametrize("after_ms", [14, 22, 35])
def test_the_second_pulse_of_a_pair_is_marked_until_it_has_triggers(after_ms, tmp_path):
    recording = Recording()
    second = recording.stimuli + after_ms * RATE // 1000
    recording.data += recording.decays(second, 90 if after_ms < 30 else 600, 0.5)
    words = f"a further artifact lies {after_ms} ms after" if after_ms < 30 else "stimuli without one: 400"
    assert words in recording.run(tmp_path)["review"]
    recording.triggers = np.r_[recording.stimuli, second]
    review = recording.run(tmp_path)["review"]
    assert "further artifact" not in review and "without one" not in review


@pytest.mark.parametrize("latency_ms", [8, 20, 45])
def test_a_muscles_response_is_neither_a_second_pulse_nor_a_tail(latency_ms, tmp_path):
    recording = Recording(response_uv=0)
    u = (np.arange(recording.evoked.shape[1]) * 1000 / RATE - latency_ms) / 2
    recording.evoked[:] = 3000 * np.exp(-np.arange(len(u))) - 3000 * np.exp(-(u**2))
    search = f"N13.search_ms=[{latency_ms - 3},{latency_ms + 7}]"
    found = recording.run(
        tmp_path, search, "N13.cca=none", "reject.method=none", "bandpass.method=none", "notch.method=none"
    )
    assert found["review"] == "n/a" and abs(amplitude(found) + 3000) < 2 * ERROR_UV


def test_a_run_without_events_is_marked_until_it_is_excluded(tmp_path):
    empty = Recording(seed=1)
    empty.triggers = empty.triggers[:0]
    empty.write(tmp_path, "sub-01_task-a_run-1")
    recording, name = Recording(), "sub-01_task-a_run-2"
    assert "excluded_run of task-a_run-1]" in recording.run(tmp_path, name=name)["review"]
    assert recording.run(tmp_path, name=name, overrides=[("excluded_run", "task-a_run-1", "true")])["review"] == "n/a"


@pytest.mark.parametrize("held", [True, False])
@pytest.mark.parametrize("until_ms", [4, 8, 14])
def test_a_blanked_amplifier_is_bridged_and_marked_if_it_reaches_the_search(until_ms, held, tmp_path):
    recording = Recording()
    found = recording.run(tmp_path, after=blanking(recording, until_ms, held))
    assert found["trials_kept"] == "400" and "onset_shift_ms" not in found["review"]
    assert float(found["window_end_ms", "neck"]) >= min(until_ms, 9)
    if until_ms > 9:
        assert f"neck stands still until {until_ms}.0 ms" in found["review"]
    else:
        assert found["review"] == "n/a" and abs(amplitude(found) + 2) < 2 * ERROR_UV
