"""The methods that a control file chooses, and the examples of the manual's section 10."""

from pathlib import Path

import numpy as np
import pytest

import openmm_cg as cg
from openmm_cg.cli import main
from openmm_cg.formats.runs import read_run
from openmm_cg.simulation import Overrides, methods
from openmm_cg.simulation.minimisation import Minimiser
from support.dynamics import bent_chain, bond_lengths
from support.runs import NVE, run_control, spring_chain, write_control, xyz_frames

NO_METHOD = {"langevin": None, "gamma": None}
BD = {**NO_METHOD, "BD": "yes", "hradius": 3.2}
NVT = {**NO_METHOD, "NVT": "yes"}
MC = {**NO_METHOD, "MC": "yes", "dt": None}

SHARED = "xml molecule.sxml, number_of_steps 100000, seed 31415, printfreq 500, "
SHARED += "out_file molecule.out, number_of_processors 2, "
RESTART = "restart yes, restart_input restart.inp, restart_coord molecule.coord, "
RESTART += "restart_mom molecule.mom, restartfreq 500"
EXAMPLES = {
    "Brownian": "dt 0.02, BD yes, T_end 300.0, shake yes, shake_tol 0.01, shake_maxit 500, "
    "hradius 3.2, freqTranRot 0, outfreq 500, dcd_file molecule.dcd, dcdfreq 500, " + RESTART,
    "Berendsen": "dt 0.01, berendsen yes # or NVT yes, tau 10, T_sim 293, T_end 300, shake no, "
    "freqTranRot 1000, outfreq 500, pdb_file molecule.pdb, pdbfreq 500, " + RESTART,
    "Langevin": "dt 0.02, langevin yes, T_end 300.0, T_sim 300.0, gamma 2, freqTranRot 0, "
    "outfreq 500, xyz_file molecule.xyz, xyzfreq 500, restart no",
    "Monte Carlo": "MC_nAngles 1, MC yes, T_end 300.0, outfreq 1, xyz_file molecule.xyz, "
    "xyzfreq 1, minimize_maxit 100, minimize_maxF 0.001, linesearch_maxit 10",
}


def read(**changes):
    return read_run(write_control(**changes), Overrides())[0]


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_manuals_examples_run_without_a_warning(name, capsys, caplog):
    cg.save(bent_chain(rigid=name == "Brownian"), "molecule.sxml")
    Path("input.ctl").write_text((SHARED + EXAMPLES[name]).replace(", ", "\n"))
    steps, rows = (4, 5) if name == "Monte Carlo" else (1000, 3)
    assert main(["run", "input.ctl", "--platform", "JIT", "--steps", str(steps)]) == 0
    table = np.loadtxt("molecule.out")
    assert table[:, 0].tolist() == np.linspace(0, steps, rows).tolist()
    has_velocities = name in ("Berendsen", "Langevin")
    printed = capsys.readouterr()
    assert ("TEMPERATURE" in printed.out) == table[:, 2].any() == has_velocities
    assert "warning" not in printed.err.lower()
    assert not [record for record in caplog.records if record.levelname == "WARNING"]
    assert Path("restart.inp").exists() == (RESTART in EXAMPLES[name])


@pytest.mark.parametrize(
    ("changes", "dynamics"),
    [
        ({**NVE, "NVE_alg_type": "leapfrog"}, methods.Leapfrog(0.02)),
        ({"langevin_alg_type": "baoab"}, methods.BAOAB(0.02, 300, 2)),
        ({**NO_METHOD, "momentum_scaling": "yes"}, methods.MomentumScaling(0.02, 300)),
        ({**NVT, "gamma": 2}, methods.Berendsen(0.02, 300, 0.25)),
        ({**NVT, "gamma": 2, "tau": 10}, methods.Berendsen(0.02, 300, 10)),
    ],
)
def test_keywords_choose_the_method(changes, dynamics):
    assert read(**changes).dynamics == dynamics


def test_radii_come_from_the_model_and_viscosity_is_in_millipascal_seconds():
    model = spring_chain(rigid=True)
    model.beads.properties["radius"] = radii = np.linspace(0.6, 0.25, 8)
    cg.save(model, "molecule.sxml")
    settings = read(**{**BD, "hradius": None}, viscosity=2, shake="yes")
    integrator = settings.dynamics.create_integrator(settings.model)
    simulation = cg.Simulation(settings.model, integrator, "Reference")
    mobility = np.array(simulation.integrator.getPerDofVariableByName("mobility"))[:, 0]
    # 1 mPa·s is 602.214 u/(nm·ps).
    np.testing.assert_allclose(mobility, 1 / (6 * np.pi * 2 * 602.214 * radii), rtol=1e-5)
    # So that SHAKE moves each bead in proportion to its mobility.
    assert np.ptp(settings.model.beads.masses * mobility) < 1e-12


def test_limits_are_converted():
    cg.save(spring_chain(rigid=True), "molecule.sxml")
    limits = {"minimize_maxF": 0.5, "minimize_maxit": 7, "linesearch_maxit": 3}
    settings = read(rattle="yes", rattle_tol=0.01, rattle_maxit=50, minimize="yes", **limits)
    assert settings.constraint_tolerance == pytest.approx(0.01 / 4)
    assert settings.constraint_iterations == 50
    assert settings.minimise == Minimiser(pytest.approx(0.5 * 41.84), 7, 3)


def test_minimisation_alone_writes_the_minimum():
    alone = {**NO_METHOD, "T_end": None, "dt": None, "number_of_steps": None}
    assert run_control(**alone, minimize="yes", xyz_file="run.xyz", xyzfreq=1) == 0
    (frame,) = xyz_frames("run.xyz")
    np.testing.assert_allclose(bond_lengths(frame), 4, atol=0.005)


def test_leapfrog_writes_what_velocity_verlet_does():
    for scheme in ("LeapFrog", "VelocityVerlet"):
        assert run_control(**NVE, NVE_alg_type=scheme, vel_file=scheme, velfreq=5) == 0
    np.testing.assert_allclose(xyz_frames("LeapFrog"), xyz_frames("VelocityVerlet"), atol=2e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (NVT, "needs 'tau'"),
        ({**NVT, "tau": 0.01}, "less than a step"),
        ({**BD, "hradius": None}, "CA of ALA A:1 has no hydrodynamic radius"),
        ({**MC, "MC_nAngles": 6}, "6 of the model's 5 variable dihedrals"),
    ],
)
def test_a_method_that_lacks_something_is_refused(changes, message):
    with pytest.raises(cg.InputError, match=rf"^input\.ctl:\d+: .*{message}"):
        read(**changes)


@pytest.mark.parametrize(
    "changes",
    [{**BD, "T_sim": 300}, {**BD, "freqTranRot": 5}, {**MC, "dt": 1}, {"shake": "yes"}],
)
def test_what_a_method_cannot_use_draws_a_warning(changes, caplog):
    read(**changes)
    (warning,) = caplog.messages
    assert "has no effect" in warning


@pytest.mark.parametrize(
    "changes", [BD, MC, {**NVT, "tau": 1}, {**NVE, "NVE_alg_type": "LeapFrog"}]
)
def test_a_run_with_rigid_bonds_resumes_exactly(changes):
    cg.save(bent_chain(rigid=True), "molecule.sxml")
    run = {**changes, "platform": "JIT", "shake": "yes", "xyzfreq": 1}
    assert run_control("--steps", "4", **run, xyz_file="whole.xyz") == 0
    assert run_control("--steps", "2", **run, xyz_file="parts.xyz") == 0
    assert run_control("--steps", "4", "--resume", **run, xyz_file="parts.xyz") == 0
    assert not list(Path().glob("parts*backup*"))
    np.testing.assert_array_equal(xyz_frames("parts.xyz"), xyz_frames("whole.xyz"))
