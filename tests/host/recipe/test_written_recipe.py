"""The recipe that a run writes into its output folder."""

from harness import snapshot, spinal, tables


def test_the_written_recipe_repeats_the_run_to_the_byte_on_one_thread(study, results, tmp_path):
    before = snapshot(study)
    spinal(study, tmp_path, "--recipe", results / "recipe.toml", "--threads", 1)
    assert tables(tmp_path) == tables(results)
    assert snapshot(tmp_path / "sub-001") == snapshot(results / "sub-001")
    assert snapshot(study) == before
