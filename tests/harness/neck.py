"""A recording from twelve electrodes on the neck, as a lab would have it, made without the product."""

import numpy as np
from writers import brainvision, ecg

NECK = [f"N{number}" for number in range(1, 13)]


def n13_wave(times_ms, latency_ms):
    return -1.5 * np.exp(-(((times_ms - latency_ms) / 1.5) ** 2) / 2)


def record_neck(stem, latency_ms, seed, heartbeat=True, with_ecg=True, rate=20_000):
    """A minute of stimuli with an artifact of 3 mV, under a heartbeat of 200 µV and mains of 20 µV."""
    random = np.random.default_rng(seed)
    samples = 62 * rate
    onsets = (rate * (1 + 0.2 * np.arange(300) + random.uniform(0, 0.04, 300))).astype(int)
    heart = ecg(np.cumsum(random.normal(0.9, 0.04, 66)) * rate, samples, rate)
    times_s = np.arange(samples) / rate
    mains = 20 * np.sin(2 * np.pi * 60 * times_s) + 4 * np.sin(2 * np.pi * 180 * times_s)
    response, artifact = np.zeros((2, samples))
    after_ms = np.arange(0, 40, 1000 / rate)
    for onset in onsets:
        response[onset : onset + len(after_ms)] += n13_wave(after_ms, latency_ms)
        artifact[onset : onset + len(after_ms)] += 3000 * np.exp(-after_ms / 0.4) * (after_ms < 4)
    gains = np.r_[np.exp(-(((np.arange(12) - 5) / 3) ** 2)), -0.5]
    data = np.outer(gains, response) + np.outer(random.uniform(0.5, 1, 13), artifact + mains + 0.2 * heartbeat * heart)
    data = np.vstack([data, heart + artifact / 3]) + random.normal(0, 3, (14, samples))
    names = [*NECK, "Throat", "EKG"][: 13 + with_ecg]
    brainvision(stem, data[: len(names)], rate, [(onset, "S  1") for onset in onsets], names, kind="<i2", step=0.1)
