"""A small recording from electrodes on the neck and the back, made without myelo's simulator. Tests add faults to it."""

import json

import numpy as np
import pytest
from harness import myelo, sets, table
from scipy import signal
from writers import eeglab, stem_in

RATE = 2000
NECK, BACK = [f"N{i}" for i in range(8)], [f"B{i}" for i in range(8)]
# The standard error of an amplitude. Recordings with and without a fault have the same noise, so once the fault is
# repaired their amplitudes differ by less than this, unless trials were lost.
ERROR_UV = 0.18
RECIPE = f"""
groups = {{ neck = {json.dumps(NECK)}, back = {json.dumps(BACK)} }}
chains.esg = {{ channels = ["@neck", "@back"], steps = ["stimulus", "resample", "notch", "bandpass", "reject", "epoch"] }}
steps.stimulus.patches = ["@neck", "@back"]
steps.epoch.window_ms = [-120, 150]
potentials.N13 = {{ channel = "N0", polarity = "negative", search_ms = [10, 18], cca = "@neck" }}
"""


class Recording:
    """400 stimuli, each with an artifact that is down to 0.3 µV at 5 ms, and an N13 that is largest in N0."""

    def __init__(self, response_uv=2.0, latency_ms=13, seed=0, intervals=(560, 640)):
        self.rng = np.random.default_rng(seed)
        self.stimuli = 5 * RATE + self.rng.integers(*intervals, 400).cumsum()
        self.triggers = self.stimuli.copy()
        self.seconds = np.arange(self.stimuli[-1] + 3 * RATE) / RATE
        self.data = self.rng.normal(0, 2, (16, len(self.seconds))) + self.noise(3) + self.rng.normal(0, 100, (16, 1))
        ms = np.arange(RATE // 10) * 1000 / RATE
        self.evoked = np.outer(self.rng.uniform(0.6, 1.4, 16), 600 * (0.3 / 600) ** (ms / 5))
        u = (ms - latency_ms) / 1.8
        self.evoked[:8] -= np.outer(0.7 ** np.arange(8), response_uv * (1 - u**2) * np.exp(-(u**2) / 2))
        self.given = np.ones(400, bool)  # whether each stimulus was really delivered
        self.sidecar = None

    def noise(self, rms_uv):
        sections = signal.butter(2, [20, 300], "band", fs=RATE, output="sos")
        shaped = signal.sosfilt(sections, self.rng.normal(size=len(self.seconds)))
        return rms_uv * shaped / shaped.std()

    def decays(self, starts, size_uv, decay_ms):
        """A signal that jumps by `size_uv` at each sample in `starts`, and then decays exponentially."""
        pulses = np.zeros(len(self.seconds))
        pulses[starts] = size_uv
        return signal.lfilter([1], [1, -np.exp(-1000 / RATE / decay_ms)], pulses)

    def during(self, first, last):
        """A mask of the samples between these two fractions of the recording's length."""
        return (self.seconds >= first * self.seconds[-1]) & (self.seconds < last * self.seconds[-1])

    def write(self, folder, name="sub-01_task-a", after=None):
        """Writes one run into folder/in. The function `after` may change the data once the stimuli are added."""
        data = self.data.copy()
        for at in self.stimuli[self.given]:
            data[:, at : at + self.evoked.shape[1]] += self.evoked
        if after:
            after(data)
        stem = stem_in(folder / "in", name)
        if self.sidecar:
            stem.with_suffix(".json").write_text(json.dumps(self.sidecar))
        return eeglab(stem, data, RATE, [(at, "go") for at in np.sort(self.triggers)], NECK + BACK)

    def run(self, folder, *settings, overrides=(), after=None, status=0, name="sub-01_task-a"):
        """Writes the run and processes folder/in. `overrides` are (choice, target, value).

        Returns one dictionary: the cells of status.tsv by column, the rows of potentials.tsv by source, the values of
        choices.tsv by (choice, target), and "stdout".
        """
        self.write(folder, name, after)
        (folder / "recipe.toml").write_text(RECIPE)
        rows = "".join(f"sub-01\t{choice}\t{target}\t{value}\n" for choice, target, value in overrides)
        (folder / "mine.tsv").write_text("participant_id\tchoice\ttarget\tvalue\n" + rows)
        options = [
            "--recipe",
            folder / "recipe.toml",
            *sets(*settings),
            *["--overrides", folder / "mine.tsv"] * bool(rows),
        ]
        done = myelo("run", folder / "in", folder / "out", *options, status=status)
        found = table(folder / "out/status.tsv")[0] | {"stdout": done.stdout}
        found |= {row["source"]: row for row in table(folder / "out/potentials.tsv")}
        return found | {(row["choice"], row["target"]): row["value"] for row in table(folder / "out/choices.tsv")}


def amplitude(found, source="recorded"):
    return float(found[source]["amplitude"])


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    """What Recording.run returns for a recording without a fault."""
    return Recording().run(tmp_path_factory.mktemp("clean"))
