"""The three spinal recipes give the CPU's potentials on the emulated GPU."""

import numpy as np
import pytest
from harness import assert_same_potentials, emulated, emulator, myelo, numbers, sets


@emulated
@pytest.mark.parametrize(
    ("recipe", "tasks"),
    [("spinal-sep", ["median"]), ("spinal-sep-digits", ["medianmixed", "mediansensory"]), ("spinal-lep", ["pain"])],
)
def test_each_recipe_agrees_on_the_emulated_gpu_and_reads_each_file_once(recipe, tasks, tmp_path):
    myelo(
        "simulate",
        tmp_path / "in",
        "--recipe",
        recipe,
        "--task",
        *tasks,
        "--participants",
        1,
        "--rate",
        1000,
        "--trials",
        {"spinal-lep": 20, "spinal-sep": 60, "spinal-sep-digits": 90}[recipe],
        "--response",
        5,
    )
    # 25 s of data determine ICA for a few channels only. With more, rounding would decide which optimum it finds.
    scalp = "groups.scalp=[Fp1,Fp2,Fz,F4,Cz,CP4,T8,Pz]".replace("CP4", "C4" if recipe == "spinal-lep" else "CP4")
    words = (*sets("detection.permutations=199", scalp, *["N14.ventral=none"] * (recipe == "spinal-sep")), "--device")
    # Status 1, since some analyses need more than one participant.
    myelo("run", tmp_path / "in", tmp_path / "cpu", *words, "cpu", status=1)
    done = myelo(
        "run", tmp_path / "in", tmp_path / "gpu", *words, "cuda", env=emulator(report=tmp_path / "counts"), status=1
    )
    assert "0 partial, 0 failed" in done.stdout
    print(
        np.abs(
            numbers(tmp_path / "gpu/potentials.tsv", "amplitude")
            / numbers(tmp_path / "cpu/potentials.tsv", "amplitude")
            - 1
        ).max()
    )
    assert_same_potentials(tmp_path / "gpu", tmp_path / "cpu", 1e-3)
    size = sum(path.stat().st_size for path in tmp_path.rglob("*.fdt"))
    assert f"bytes uploaded on stream 1\t{size}\n" in (tmp_path / "counts").read_text()
