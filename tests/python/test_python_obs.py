"""`myelo.pca_obs`, against the stored output of the code of Nierula et al."""

import numpy as np
import pytest
from harness import SHARED, needs_shared
from heartbeats import in_band, rms


@needs_shared
def test_obs_published_matches_the_authors_own_code():
    x, theirs = (np.fromfile(SHARED / "authors_obs" / f"{name}_uv.f32", "<f4") for name in ("input", "authors_obs"))
    peaks = np.loadtxt(SHARED / "authors_obs" / "r_peaks.txt", int)
    ours = pytest.importorskip("myelo").pca_obs(x - x.mean(), 1000, peaks, method="obs-published")
    difference = rms(in_band(ours - theirs)) / rms(in_band(theirs))
    print(f"{difference:.2%}")
    # The manual's 0.15 %. myelo estimates the drift from block means, and the authors from every sample.
    assert difference < 0.00155
