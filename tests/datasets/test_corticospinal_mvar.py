"""The recipe corticospinal-mvar on simulated studies."""

import numpy as np
from harness import assert_same_table, emulated, emulator, myelo, sets, table


def test_the_demo_finds_the_planted_link_and_latencies(tmp_path, visit):
    myelo("demo", tmp_path, "--recipe", "corticospinal-mvar")
    for analysis in ("stimulation", "post_stimulation"):
        links = [
            row for row in table(tmp_path / "out/links.tsv") if (row["analysis"], row["measure"]) == (analysis, "gpdc")
        ]
        best = max(links, key=lambda row: float(row["excess_square"]))
        assert (best["driver"], best["target"]) == ("Sp6", "C3") and float(best["q"]) < 0.05
        flows = [
            row for row in table(tmp_path / "out/flows.tsv") if (row["analysis"], row["level"]) == (analysis, "region")
        ]
        assert max(flows, key=lambda row: float(row["outflow"]))["name"] == "ROr"
    for name, planted_ms in (("Cl", (240, 384)), ("ROr", (218, 269))):
        row = next(row for row in table(tmp_path / "out/latencies.tsv") if row["name"] == name)
        found_ms = [float(row["first_ms"]), float(row["second_ms"])]
        np.testing.assert_allclose(found_ms, planted_ms, atol=15)  # participants differ by as much
    assert visit(tmp_path / "out/report.html").locator("figure", has_text="Outflow").count() == 4
    visit(tmp_path / "out/sub-001.html")


@emulated
def test_connectivity_agrees_on_the_emulated_gpu(tmp_path):
    myelo(
        "simulate",
        tmp_path / "in",
        "--recipe",
        "corticospinal-mvar",
        "--participants",
        2,
        "--trials",
        10,
        "--response",
        4,
    )
    small = [
        f"analyses.{name}.{key}"
        for name in ("stimulation", "stimulation_average")
        for key in ("surrogates=39", "frequencies=6", "order=3")
    ]
    words = sets(
        "chains.both.channels=[C3,C1,FC3,Sp6,Sp3,Sp9]",
        "analyses.post_stimulation=none",
        "analyses.post_stimulation_average=none",
        "detection.permutations=99",
        *small,
    )
    myelo("run", tmp_path / "in", tmp_path / "cpu", *words, "--device", "cpu")
    myelo("run", tmp_path / "in", tmp_path / "gpu", *words, "--device", "cuda", env=emulator())
    for name in ("status", "potentials", "latencies", "mvar", "links", "flows"):
        assert_same_table(tmp_path / f"gpu/{name}.tsv", tmp_path / f"cpu/{name}.tsv", 2e-3)  # ICA stops at about 1e-4
