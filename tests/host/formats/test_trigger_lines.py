"""Trigger lines as the hardware sends them."""

import numpy as np
import pytest
from harness import column, info
from planted import NAMES, kept, run, waves, write_events
from writers import brainvision, edf, stem_in

RATE = 500
STARTS = 1000 * np.arange(1, 11)


def line(idle, *pattern):
    """After each of STARTS the line takes the (value, samples) of `pattern` in turn. A list of values alternates."""
    values = np.full(12000, idle)
    for number, at in enumerate(STARTS):
        for value, length in pattern:
            values[at : at + length] = np.resize(value, 10)[number]
            at += length
    return values


def biosemi(root, status):
    stem = stem_in(root)
    return edf(stem, waves([0] * 10, RATE), RATE, names=NAMES, bdf=True, status=status)


@pytest.mark.parametrize(
    ("status", "labels"),
    [
        (line(0, (7, 5)), ["7"]),
        (line(0xFF00, (0xFF07, 5)), ["7"]),  # open inputs float high
        (line(0xF000, ([0xF001, 0xF003], 5)), ["1", "3"]),
        (line(128, ([129, 130], 5)), ["1", "2"]),
        (line(255, ([254, 248], 5)), ["1", "7"]),  # active low
        (line(1, (0, 5)), ["1"]),
        (line(0, (3, 1), (7, 10)), ["7"]),  # a bit settles late
        (line(0, (1, 1), (3, 1), (7, 10)), ["7"]),
        (line(0, (7, 10), (3, 1)), ["7"]),  # a bit falls late
        (line(0, (7, 50), (3, 50)), ["7"]),
        (line(0, ([3, 5], 1)), ["3", "5"]),  # pulses of one sample
        (line(0, ([3, 5], 900)), ["3", "5"]),  # long pulses
        (line(0, ([3, 1], 1000)), ["3", "1"]),  # each code is held until the next
        (line(0, (7, 5)) + 0x100000, ["7"]),  # a flag of the amplifier
    ],
)
def test_each_code_is_one_event_at_its_first_sample(root, status, labels):
    events = info(biosemi(root, status))["events"]
    assert [(event["sample"], event["label"]) for event in events] == list(
        zip(STARTS, np.resize(labels, 10), strict=True)
    )


@pytest.mark.parametrize("pattern", [[(7, 100), (263, 50), (7, 50)], [(7, 100), (263, 50), (256, 50)]])
def test_a_response_during_the_stimulus_code_is_no_second_stimulus(root, pattern):
    biosemi(root, line(0, *pattern))
    run(root)
    assert kept(root) == {"7": 10, "256": 10}
    run(root, "events.mask=0xff")
    assert kept(root) == {"7": 10}


def test_two_codes_in_a_row_keep_their_values(root):
    assert info(biosemi(root, line(0, (1, 50), (3, 50))))["event_counts"] == {"1": 10, "3": 10}


def test_a_recipe_may_name_the_value_with_its_stuck_bits(root):
    biosemi(root, line(0xFF00, (0xFF07, 5)))
    run(root, "conditions.old.events=65287", "conditions.new.events=7")
    assert kept(root) == {"old": 10, "new": 10}


def test_a_mask_without_a_line_is_refused_and_the_line_can_be_chosen(root):
    write_events(biosemi(root, line(0, (263, 5))).with_suffix(""), trial_type=["x"] * 4)
    assert "events.source=line" in run(root, "events.mask=255", status=2).stderr
    run(root, "events.mask=255", "events.source=line")
    assert kept(root) == {"7": 10}


@pytest.mark.parametrize("name", ["Trigger", "STI 014", "Aux1"])
@pytest.mark.parametrize("analogue", [None, 1, -1])
def test_any_channel_can_be_the_line(root, name, analogue):
    signal = line(0, (5, 10)).astype(float)
    if analogue:
        signal = 1e6 * analogue * signal + np.random.default_rng(0).normal(0, 2e4, len(signal))
    brainvision(stem_in(root), np.vstack([waves([0] * 10, RATE), signal]), RATE, names=[*NAMES, name])
    run(root, *(["events.source=line", "events.channel=Aux1", "channels.types.Aux1=TRIG"] if name == "Aux1" else []))
    assert kept(root) == {"1" if analogue else "5": 10}
    assert column(next(root.parent.glob("out/*/*/*trials.tsv")), "onset") == [str(at // RATE) for at in STARTS]


def test_a_signal_is_no_line(root):
    biosemi(root, line(0, (7, 5)))
    assert "Cz is no trigger line" in run(root, "events.source=line", "events.channel=Cz", status=1).stderr
    assert 'did you mean "Status"' in run(root, "events.source=line", "events.channel=Stats", status=2).stderr


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("second_height", [0.35, 0.7, 0.97])
def test_an_analogue_line_with_a_third_level_asks_for_review(root, sign, second_height):
    pulses = line(0, ([1000, 1000 * second_height], 10))
    decaying = np.convolve(pulses, np.exp(-np.arange(40) / 4))[: len(pulses)]
    signal = sign * decaying + np.random.default_rng(0).normal(0, 20, len(pulses))
    brainvision(stem_in(root), np.vstack([waves([0] * 10, RATE), signal]), RATE, names=[*NAMES, "Photo"])
    said = run(root, "events.source=line", "events.channel=Photo").stdout
    assert ("5 pulses on Photo are lower" in said) == (second_height < 0.9)
