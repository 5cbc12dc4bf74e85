"""`myelo simulate`. datasets/test_recovery.py compares its participants with the paper's."""

from harness import SMALL, simulate_spinal, snapshot


def test_the_simulator_follows_its_seed(tmp_path):
    for name, seed in [("a", 1), ("b", 1), ("c", 2)]:
        simulate_spinal(tmp_path / name, "--participants", 1, "--task", "tibial", "--seed", seed, *SMALL)
    assert snapshot(tmp_path / "a") == snapshot(tmp_path / "b") != snapshot(tmp_path / "c")
    (tmp_path / "mine.txt").write_text("kept")
    assert "not empty" in simulate_spinal(tmp_path, status=2).stderr
