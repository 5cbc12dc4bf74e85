"""The command line: the messages for wrong arguments, and the progress bar."""

import os
import pty
import re
import subprocess

import pytest
from harness import PROGRAM, myelo


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["--set", "cardiac.componets=6"], ["cardiac.componets", '"components"?']),
        (["--set", "cardaic.components=6"], ["cardaic", '"cardiac"?']),
        (["--set", "bandpass.band=[1,2]"], ['"band_hz"?']),
        (["--set", "cardiac.method=obz"], ["obz", '"obs"?']),
        (["--set", "cardiac.components=2.5"], ["2.5", "whole number"]),
        (["--set", "cardiac"], ["KEY=VALUE"]),
        (["--set", "bandpass.band_hz=[400,30]"], ["[400, 30]", "ascending"]),
        (["--set", "bandpass.band_hz=[30,600]", "--rate", "1000"], ["600 Hz", "below 500 Hz"]),
        (["--set", "potentials.N13.channel=SC66"], ["SC66", '"SC6"?']),
        (["--set", "chains.esg.channels=[@neck,@back,XX]"], ['"XX"']),
        (["--set", "potentials.N13.cca=@cervial"], ["@cervial", '"cervical"?']),
        (["--set", "cardiac.channel=EKG"], ["EKG", '"ECG"?']),
        (["--set", "conditions.median.events=Median Stimulation"], ['"Median - Stimulation"?']),
        (["--set", "epoch.window_ms=[-50,100]"], ["baseline_ms", "outside"]),
        (["--set", "chains.esg.steps=[bandpass,stimulus,epoch]"], ["stimulus cannot follow bandpass"]),
        (["--recipe", "erp", "--set", "ica.method=infomax"], ["no chain has that step"]),
        (["--set", "analyses.late_lumbar.kind=cluster"], ['"clusters"?']),
        (["--set", "analyses.late_lumbar.chain=esg"], ["sham_control"]),
        (["--set", "chains.brainstem.join_references=Fz"], ["one channel for each"]),
        (["--set", "notch.method=comb", "--rate", "1024"], ["multiple of 50 Hz", "harmonics"]),
        (["--set", "positions_mm.Cz=[1,2]"], ["three numbers"]),
        (["--recipe", "spinal"], ["spinal", "spinal-sep"]),
        (["--rate", "fast"], ["fast", "native"]),
        (["--participant-label", "009"], ["009"]),
        (["--condition", "medain"], ['"median"?']),
        (["--chain", "ecg"], ['"esg"?']),
        (["--device", "gpu"], ["gpu", "cuda"]),
        (["--memory", "lots"], ["lots", "8G"]),
        (["--treads", "2"], ['"--threads"?']),
        (["--save", "epoch"], ['"epochs"?']),
    ],
)
def test_a_wrong_command_names_the_value_and_the_way_out(study, words, expected, tmp_path):
    done = myelo("run", study, tmp_path / "out", *words, status=2)
    assert all(part in done.stderr for part in expected), done.stderr
    assert done.stdout == "" and not (tmp_path / "out").exists()


def test_wrong_folders(study, tmp_path):
    refusal = myelo("run", tmp_path, tmp_path / "out", status=2).stderr
    assert str(tmp_path) in refusal and "not a BIDS dataset" in refusal and "sub-*" in refusal
    assert "among the inputs" in myelo("run", study, study, status=2).stderr
    (tmp_path / "dataset_description.json").write_text('{"Name": "mine"}')
    assert "another dataset" in myelo("run", study, tmp_path, status=2).stderr


def test_a_terminal_gets_a_bar_with_the_time_left(study, tmp_path):
    ours, theirs = pty.openpty()
    subprocess.run([PROGRAM, "run", study, tmp_path], stderr=theirs, stdout=subprocess.DEVNULL, check=True)
    assert re.search(r"\[#+ *\] +\d+%  \d+:\d\d left", os.read(ours, 1 << 16).decode())
