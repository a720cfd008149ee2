"""Runs that are stopped, killed or blown up lose nothing."""

import json
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import mdtraj
import numpy as np
import pytest

import openmm_cg as cg
from openmm_cg.cli import main
from openmm_cg.simulation import loop
from openmm_cg.simulation.checkpoint import Checkpoint, digest
from support.runs import BEADS, NVE, run_control, spring_chain, write_control, xyz_frames

OUTPUTS = {
    "out_file": "run.out",
    "outfreq": 50,
    "dcd_file": "run.dcd",
    "dcdfreq": 70,
    "xyz_file": "run.xyz",
    "xyzfreq": 100,
    "printfreq": 0,
}
FILES = ("run.out", "run.dcd", "run.xyz")
CHECKPOINT = Path("run.checkpoint")


@pytest.fixture
def protein(villin):
    """Hot enough that its pair list is rebuilt and sorted many times."""
    cg.save(cg.build(villin, "ribosome", cutoff=15), "molecule.sxml")
    return {**OUTPUTS, "T_end": 900, "freqTranRot": 130, "number_of_steps": 3000, "seed": None}


def contents():
    return {name: Path(name).read_bytes() for name in FILES}


def step_of_checkpoint():
    return int(Checkpoint.read(CHECKPOINT).snapshot["step"])


def uninterrupted(**keywords):
    """What a fresh run with the checkpoint's seed writes."""
    keywords["seed"] = Checkpoint.read(CHECKPOINT).seed
    assert run_control(platform="JIT", **keywords) == 0
    return contents()


@pytest.mark.slow
def test_outputs_are_cut_back_and_the_run_repeats_to_the_bit(protein):
    assert run_control("--steps", "1234", platform="JIT", **protein) == 0
    earlier = CHECKPOINT.read_bytes()
    assert run_control("--resume", "--steps", "2000", platform="JIT", **protein) == 0
    # As after a kill: the outputs run past the checkpoint, and end in half a record.
    CHECKPOINT.write_bytes(earlier)
    for name, content in contents().items():
        Path(name).write_bytes(content[:-11])
    assert run_control("--resume", "--steps", "3000", platform="JIT", **protein) == 0
    assert contents() == uninterrupted(**protein)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sent", "status"), [(signal.SIGKILL, -9), (signal.SIGTERM, 143), (signal.SIGINT, 130)]
)
def test_a_run_that_gets_a_signal_resumes_to_the_bit(protein, sent, status):
    write_control(**protein)
    command = "run", "input.ctl", "--platform", "JIT", "--steps", "150000"
    process = subprocess.Popen(
        [sys.executable, "-m", "openmm_cg.cli", *command],
        stderr=subprocess.PIPE,
        text=True,
        # A shell that starts the tests in the background would have them ignore SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while process.poll() is None and not (
        CHECKPOINT.exists() and Path("run.out").stat().st_size > 5000
    ):
        time.sleep(0.005)
    process.send_signal(sent)
    message = process.communicate()[1]
    assert process.returncode == status
    if sent != signal.SIGKILL:
        assert f"stopped at step {step_of_checkpoint()}; add --resume" in message
        assert 0 < step_of_checkpoint() < 150_000
    assert Checkpoint.read(CHECKPOINT).steps == 150_000
    end = step_of_checkpoint() + 1500
    assert main(["run", "input.ctl", "--platform", "JIT", "--resume", "--steps", str(end)]) == 0
    assert contents() == uninterrupted(**{**protein, "number_of_steps": end})


def test_a_total_from_the_command_line_outlasts_a_stop(monkeypatch):
    advance = loop._Loop._advance

    def stop_early(self, steps):
        signal.raise_signal(signal.SIGTERM)
        return advance(self, steps)

    with monkeypatch.context() as patch:
        patch.setattr(loop._Loop, "_advance", stop_early)
        assert run_control("--steps", "300", **OUTPUTS) == 143
    assert run_control("--resume", **OUTPUTS) == 0
    assert np.loadtxt("run.out")[:, 0].tolist() == list(range(0, 301, 50))


def test_a_checkpoint_moves_between_platforms(platform):
    keywords = {**OUTPUTS, **NVE, "dt": 0.005}
    assert run_control(number_of_steps=200, **keywords) == 0
    expected = xyz_frames("run.xyz")
    for total, name in [(80, "JIT"), (130, platform), (200, "JIT")]:
        flags = ["--resume"] if total > 80 else []
        assert run_control(*flags, platform=name, number_of_steps=total, **keywords) == 0
    np.testing.assert_allclose(xyz_frames("run.xyz"), expected, atol=1e-3)


def test_openmms_platforms_do_not_repeat_their_noise_after_a_resume():
    noise = []
    for total in (10, 20):
        assert run_control("--resume", number_of_steps=total, **OUTPUTS) == 0
        noise.append(Checkpoint.read(CHECKPOINT).snapshot["per-dof/noise"])
    assert np.abs(noise[0] - noise[1]).max() > 0.5


@pytest.mark.parametrize("platform", ["JIT", "Reference"])
def test_steps_past_32_bits(platform):
    start = 2**32 - 96
    Path("restart.coord").write_text("\n".join(f"{4 * bead} {bead % 2} 0" for bead in range(BEADS)))
    Path("restart.mom").write_text("0 0 0\n" * BEADS)
    keywords = {**OUTPUTS, "step": start, "platform": platform}
    assert run_control(number_of_steps=start + 120, **keywords) == 0
    assert run_control("--resume", number_of_steps=start + 200, **keywords) == 0
    assert np.loadtxt("run.out")[:, 0].tolist() == list(range(start, start + 201, 50))
    frames = len([step for step in range(start, start + 201) if step % 70 == 0])
    assert len(mdtraj.load("run.dcd", top="run.topology.pdb")) == frames


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"gamma": 3}, "method"),
        ({"seed": 2}, "seed"),
        ({"dcdfreq": 5}, "output files"),
        ({}, "model"),
    ],
)
def test_only_the_same_run_can_be_resumed(change, named, capsys):
    assert run_control(**OUTPUTS) == 0
    before = contents()
    if named == "model":
        model = spring_chain()
        model.terms["HARM"].parameters["k"][3] *= 1.01
        cg.save(model, "molecule.sxml")
    assert run_control("--resume", **{**OUTPUTS, **change}, number_of_steps=100) == 2
    assert f"the {named}" in capsys.readouterr().err
    assert contents() == before


def test_damaged_and_newer_checkpoints_and_missing_outputs_are_refused(capsys):
    assert run_control(**OUTPUTS) == 0
    sound = CHECKPOINT.read_bytes()
    with CHECKPOINT.open("wb") as file:
        np.savez(file, header=np.frombuffer(json.dumps({"version": 99}).encode(), np.uint8))
    newer = CHECKPOINT.read_bytes()
    Path("run.dcd").unlink()
    for content, problem in [(sound[:500], "damaged"), (newer, "version 99"), (sound, "missing")]:
        CHECKPOINT.write_bytes(content)
        assert run_control("--resume", **OUTPUTS) == 2
        assert problem in capsys.readouterr().err


def test_a_fresh_run_keeps_the_earlier_checkpoint_with_its_outputs():
    for total in (100, 50):
        assert run_control(number_of_steps=total, **OUTPUTS) == 0
    assert Checkpoint.read(Path("run.backup1.checkpoint")).snapshot["step"] == 100
    assert step_of_checkpoint() == 50


@pytest.mark.filterwarnings("error")
def test_a_digest_takes_values_beyond_single_precision():
    assert digest(np.array([1e39, 1])) != digest(np.array([1e39, 2]))


def test_a_blow_up_names_step_term_and_residues_and_keeps_a_frame(platform, capsys):
    model = spring_chain()
    # Beyond the limit of stability, ω·dt = 2, for this one bond alone.
    stiff = {"k": 1.03 * 4 / 0.02**2 / (1 / model.beads.masses[[4, 5]]).sum(), "r0": 0.3799}
    model.terms["STIFF"] = cg.Term("harmonic_bond", [[4, 5]], stiff)
    cg.save(model, "molecule.sxml")
    assert run_control(platform=platform, number_of_steps=1000, **{**OUTPUTS, **NVE}) == 1
    message = capsys.readouterr().err
    step = int(re.search(r"blew up in step (\d+)", message)[1])
    assert "STIFF, on CA of ALA A:5, CA of ALA A:6." in message
    assert f"of step {step - 1}, is in run.last-good.pdb" in message
    assert np.abs(mdtraj.load("run.last-good.pdb").xyz).max() < 10
    assert step_of_checkpoint() == 0
