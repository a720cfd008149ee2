import errno
import re
import signal
import subprocess
import sys
from pathlib import Path

import mdtraj
import numpy as np
import pytest

from openmm_cg.cli import main
from openmm_cg.simulation import TrajectoryWriter
from support.runs import (
    BEADS,
    MASSES,
    NVE,
    POSITIONS,
    run_control,
    spring_energy,
    write_control,
    xyz_frames,
)

KINDS = ("out", "dcd", "pdb", "xyz", "vel")
EVERY_OUTPUT = {
    **{f"{kind}_file": f"new/folder/run.{kind}" for kind in KINDS},
    **{f"{kind}freq": 10 for kind in KINDS},
}


def contents():
    return {str(path): path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_all_outputs_tell_one_story(platform, capsys):
    assert run_control(platform=platform, printfreq=20, **EVERY_OUTPUT) == 0
    positions, velocities = xyz_frames("new/folder/run.xyz"), xyz_frames("new/folder/run.vel")
    centred = POSITIONS - np.average(POSITIONS, axis=0, weights=MASSES)
    np.testing.assert_allclose(positions[0], centred * 10, atol=1e-5)
    assert np.abs(positions[2] - positions[0]).max() > 0.1

    dcd = mdtraj.load("new/folder/run.dcd", top="new/folder/run.topology.pdb")
    np.testing.assert_allclose(dcd.xyz * 10, positions, atol=1e-5)
    assert dcd.topology.n_bonds == BEADS - 1
    np.testing.assert_allclose(mdtraj.load("new/folder/run.pdb").xyz * 10, positions, atol=6e-4)
    xyz_lines = Path("new/folder/run.xyz").read_text().splitlines()
    assert xyz_lines[BEADS + 2 : BEADS + 4] == ["8", "run.xyz time [ps]: 0.200000"]

    heading = Path("new/folder/run.out").read_text().splitlines()[0]
    assert heading.split() == ["#", "STEP", "TOTAL", "KINETIC", "POTENTIAL", "HARM"]
    kinetic = 0.5 * (MASSES @ velocities**2).sum(axis=1) / 418.4  # from u·Å²/ps²
    springs = np.array([spring_energy(frame) for frame in positions])
    expected = np.column_stack([[0, 10, 20], kinetic + springs, kinetic, springs, springs])
    np.testing.assert_allclose(np.loadtxt("new/folder/run.out"), expected, atol=1e-3)

    printed = capsys.readouterr().out
    kelvin = 2 * kinetic[2] / (3 * BEADS * 0.0019872043)
    status = np.array(printed.splitlines()[2].split(), float)
    np.testing.assert_allclose(status, [20, 0.4, kelvin, *expected[2, 1:4]], atol=2e-3)
    assert all(f"Wrote new/folder/run.{kind} (3 frames)" in printed for kind in KINDS)


def test_the_dcd_header_gives_frames_period_and_time_step():
    run_control(dcd_file="run.dcd", dcdfreq=5)
    content = Path("run.dcd").read_bytes()
    assert np.frombuffer(content, "<i4", 4, 8).tolist() == [5, 0, 5, 20]
    assert np.frombuffer(content, "<f4", 1, 44)[0] * 0.04888821 == pytest.approx(0.02)


@pytest.mark.parametrize("first_line", ["", "1000\n"])
def test_momenta_give_the_starting_velocities(first_line):
    momenta = np.arange(3.0 * BEADS).reshape(BEADS, 3)
    Path("p.mom").write_text(first_line + "".join(f"{x}\t{y} {z}\n" for x, y, z in momenta))
    assert run_control("--steps", "0", momentum="p.mom", vel_file="v", velfreq=1) == 0
    np.testing.assert_allclose(xyz_frames("v"), [momenta / MASSES[:, None]], atol=1e-6)


def test_overall_motion_is_removed_at_its_period_only():
    run_control(freqTranRot=10, xyz_file="x", xyzfreq=5, vel_file="v", velfreq=5)
    positions, momenta = xyz_frames("x"), MASSES[:, None] * xyz_frames("v")
    for total in (momenta.sum(axis=1), np.cross(positions, momenta).sum(axis=1)):
        assert (np.linalg.norm(total, axis=1) < 0.01).tolist() == [True, False, True, False, True]


def test_nve_conserves_energy():
    run_control("--steps", "1e3", **NVE, dt=0.005, out_file="run.out", outfreq=50)
    steps, total, kinetic = np.loadtxt("run.out").T[:3]
    assert steps[-1] == 1000
    assert np.ptp(total) < 0.01 * np.ptp(kinetic)


def test_earlier_output_moves_to_numbered_backups(capsys):
    tables = []
    for seed in range(3):
        run_control(seed=seed, out_file="run.out", outfreq=10)
        tables.append(Path("run.out").read_text())
    assert len(set(tables)) == 3
    assert [Path(f"run.backup{number}.out").read_text() for number in (1, 2)] == tables[:2]
    assert "Moved the earlier run.out to run.backup2.out" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "changes"),
    [([], {"vel_file": "new"}), ([], {"number_of_steps": -1}), (["--platform", "GPU"], {})],
)
def test_bad_input_exits_with_2_and_touches_nothing(flags, changes, capsys):
    run_control(**EVERY_OUTPUT)
    write_control(**EVERY_OUTPUT | changes)
    before = contents()
    capsys.readouterr()
    assert main(["run", "input.ctl", *flags]) == 2
    assert contents() == before
    printed = capsys.readouterr()
    assert printed.out == ""
    assert re.fullmatch(r"error: .*\n", printed.err)


def test_a_blow_up_exits_with_1(capsys):
    assert run_control(**NVE, dt=5, number_of_steps=1000) == 1
    assert "error: the simulation blew up" in capsys.readouterr().err


def test_a_full_disk_exits_with_1_and_names_the_file(monkeypatch, capsys):
    def fail(self, file):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(TrajectoryWriter, "update_header", fail)
    assert run_control(dcd_file="run.dcd", dcdfreq=10) == 1
    assert "error: run.dcd: No space left on device" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize(("stop", "status"), [("Ctrl-C", 130), ("closed pipe", 1)])
def test_a_run_that_is_stopped_leaves_its_frames_and_no_traceback(stop, status):
    write_control(number_of_steps=10**12, dcd_file="run.dcd", dcdfreq=50)
    with subprocess.Popen(
        [sys.executable, "-m", "openmm_cg.cli", "run", "input.ctl", "--platform", "Reference"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A shell makes its background jobs ignore the signal.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            next(line for line in process.stdout if line.startswith("100 "))
            if stop == "Ctrl-C":
                process.send_signal(signal.SIGINT)
            else:
                process.stdout.close()
            assert process.wait(60) == status
        finally:
            process.kill()
        assert re.fullmatch(r"Platform: Reference\nerror: .*\n", process.stderr.read())
    assert len(mdtraj.load("run.dcd", top="run.topology.pdb")) >= 3


def test_the_langevin_example_of_the_manual(shared, capsys):
    manual = (shared / "manuals" / "redmd-manual.md").read_text(encoding="utf-8")
    example = manual.split("#### Langevin dynamics simulation")[1].split("#### Monte Carlo")[0]
    write_control().write_text(example.replace("```", "").replace("\\_", "_"))
    assert main(["run", "input.ctl", "--platform", "Reference"]) == 0
    assert np.loadtxt("molecule.out")[:, 0].tolist() == list(range(0, 100_001, 500))
    assert len(xyz_frames("molecule.xyz")) == 201
    assert "warning" not in capsys.readouterr().err
