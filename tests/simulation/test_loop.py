import logging
import re
from dataclasses import replace

import mdtraj
import numpy as np
import openmm
import pytest

import openmm_cg as cg
from openmm_cg.common.frame_formats import Dcd
from openmm_cg.simulation import (
    Frame,
    Output,
    PdbWriter,
    RunSettings,
    TrajectoryWriter,
    Writer,
    progress,
    run,
)
from openmm_cg.simulation.batch import SimulationTrajectory
from openmm_cg.simulation.methods import Langevin, VelocityVerlet
from support.runs import BEADS, POSITIONS, spring_chain


class Keeper(Writer):
    def __init__(self):
        self.frames = []

    def record(self, frame):
        self.frames.append(frame)
        return b""


def settings(**changes):
    usual = RunSettings(
        model=spring_chain(),
        dynamics=Langevin(0.02, 300, 2),
        steps=20,
        initial_temperature=300,
        seed=1,
        platform="Reference",
        threads=1,
    )
    return replace(usual, **changes)


def frames_of(period=20, **changes):
    keeper = Keeper()
    run(settings(outputs=(Output(keeper, None, period),), **changes))
    return keeper.frames


def test_each_output_gets_step_0_and_the_multiples_of_its_period():
    keepers = {period: Keeper() for period in (6, 10, 50, None)}
    outputs = tuple(Output(keeper, None, period) for period, keeper in keepers.items())
    assert run(settings(steps=23, outputs=outputs)).steps == 23
    steps = {period: [frame.step for frame in kept.frames] for period, kept in keepers.items()}
    assert steps == {6: [0, 6, 12, 18], 10: [0, 10, 20], 50: [0], None: [0]}


def test_steps_are_taken_in_blocks(monkeypatch):
    blocks = []
    step = cg.Simulation.step
    monkeypatch.setattr(cg.Simulation, "step", lambda self, n: (blocks.append(n), step(self, n)))
    frames_of(period=500, steps=2000)
    assert sum(blocks) == 2000
    assert len(blocks) <= 2000 / 16 + 4


@pytest.mark.parametrize("platform", ["Reference", "CPU", "JIT"])
@pytest.mark.parametrize("seed", [0, 2**70])
def test_a_seed_reproduces_a_run_however_often_it_writes(platform, seed):
    def end(seed, period):
        return frames_of(period, seed=seed, platform=platform, initial_temperature=0)[-1].positions

    np.testing.assert_allclose(end(seed, 20), end(seed, 4), atol=1e-9)
    assert np.abs(end(seed, 20) - end(seed + 2**32, 20)).max() > 1e-3


def test_the_seed_that_is_chosen_is_logged_and_reproduces(caplog):
    caplog.set_level(logging.INFO)
    first = frames_of(seed=None)[-1]
    seed = int(re.search(r"chose seed (\d+)", caplog.text)[1])
    np.testing.assert_array_equal(frames_of(seed=seed)[-1].positions, first.positions)


def test_a_run_that_blows_up_fails_and_leaves_only_sound_frames(platform, tmp_path):
    output = Output(TrajectoryWriter(Dcd(BEADS, 100)), tmp_path / "run.dcd", 100)
    unstable = settings(dynamics=VelocityVerlet(0.3), steps=1000, platform=platform)
    with pytest.raises(cg.SimulationError, match=r"blew up in step \d+.*smaller time step"):
        run(replace(unstable, outputs=(output,)))
    with mdtraj.formats.DCDTrajectoryFile(str(output.path)) as file:
        np.testing.assert_allclose(file.read()[0], [POSITIONS * 10], atol=1e-5)


def test_an_openmm_exception_in_a_block_is_a_simulation_error(monkeypatch):
    def fail(self, steps):
        raise openmm.OpenMMException("Particle coordinate is NaN.  For more information, see")

    monkeypatch.setattr(cg.Simulation, "step", fail)
    with pytest.raises(cg.SimulationError, match=r"coordinate is NaN\. The largest force"):
        run(settings())


def test_a_log_gets_progress_only_now_and_then(monkeypatch, caplog, capsys):
    caplog.set_level(logging.INFO)
    clock = iter([0, 30, 60, 90])
    monkeypatch.setattr(progress.time, "monotonic", lambda: next(clock, 90))
    with progress.show_progress(1200) as reach:
        for step in (300, 600, 900):
            reach(step)
    assert caplog.messages == ["50%, step 600 of 1200, 10.00 steps/s, 01:00 left"]
    assert capsys.readouterr().err == ""


def test_a_terminal_gets_a_bar(monkeypatch, capsys):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    run(settings())
    assert re.search(r"100%\|.*steps/s, 00:00 left", capsys.readouterr().err)


def frame_at(positions, step=0, **columns):
    model = spring_chain()
    model.beads = replace(model.beads, positions=positions, **columns)
    simulation = cg.Simulation(model, cg.VelocityVerletIntegrator(0.02), "Reference")
    simulation.currentStep = step
    return Frame(SimulationTrajectory(simulation), VelocityVerlet(0.02), seed=1)


def test_a_dcd_file_can_be_cut_back_and_counts_steps_past_32_bits(tmp_path):
    writer, frame = TrajectoryWriter(Dcd(BEADS, 2**30)), frame_at(POSITIONS)
    path = tmp_path / "long.dcd"
    with path.open("w+b") as file:
        file.write(writer.header(frame) + 3 * writer.record(frame))
        third_end = file.tell()
        file.write(writer.record(frame))
        writer.update_header(file)
        file.truncate(file.seek(third_end))
        writer.update_header(file)
    assert np.frombuffer(path.read_bytes(), "<i4", 4, 8).tolist() == [3, 0, 2**30, 2**31 - 1]
    with mdtraj.formats.DCDTrajectoryFile(str(path)) as file:
        assert file.read()[0].shape == (3, BEADS, 3)


def test_pdb_columns_hold_far_beads_long_chain_names_and_large_numbers():
    chains = np.repeat(["A", "LA"], 4)
    frame = frame_at(POSITIONS - 500, chains=chains, residue_numbers=np.arange(9996, 10_004))
    lines = PdbWriter(frame.model.beads, 1).record(frame).decode().splitlines()
    atoms = [line for line in lines if line.startswith("ATOM")]
    assert {len(line) for line in atoms} == {78}
    assert [line[21:26] + line[72:74] for line in atoms[3:5]] == ["A9999A ", "B   0LA"]
    read = [[float(line[start : start + 8]) for start in (30, 38, 46)] for line in atoms]
    np.testing.assert_allclose(read, POSITIONS * 10 - 5000, atol=0.0051)
