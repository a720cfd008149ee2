import re
from dataclasses import replace
from pathlib import Path

import mdtraj
import numpy as np
import openmm
import pytest

import openmm_cg as cg
from openmm_cg.formats.unres.output import x_text
from support.unres import read_job, run_input, write_helix, write_input

HELIX = ["helix.pdb", "10", "XALKEAFSVX"]


def logged(name, model="go"):
    text = Path(f"x.out_{model}").read_text("utf-8")
    return [float(value) for value in re.findall(rf"^ *{name}:? +(\S+)", text, re.MULTILINE)]


def written_beads():
    beads = read_job().model.beads
    return replace(beads, positions=mdtraj.load("x.pdb").xyz[0].astype(float))


def test_one_energy_in_every_format():
    write_input("PDBOUT MOL2OUT ONE_LETTER EXTCONF", molecule=HELIX[1:])
    assert run_input(model="beta40") == 0
    Path("peptide.fasta").write_text("ALKEAFSV")
    model = cg.build("peptide.fasta", "beta40")
    model.positions = expected = read_job(model="beta40").model.beads.positions
    energies = cg.Simulation(model, openmm.VerletIntegrator(0.01), "Reference").term_energies()
    assert logged("ETOT", "beta40") == pytest.approx([sum(energies.values()) / 4.184], abs=1e-5)
    found = mdtraj.load("x.pdb")
    np.testing.assert_allclose(found.xyz[0], expected, atol=1e-4)
    _, _, atoms, bonds, _ = (p.splitlines()[1:] for p in Path("x.mol2").read_text().split("@"))
    np.testing.assert_allclose(np.loadtxt(atoms, usecols=(2, 3, 4)) / 10, expected, atol=1e-5)
    assert len(bonds) == found.topology.n_bonds == 7 + 8
    lines = Path("x.int").read_text().splitlines()
    assert [len(line) for line in lines] == [19, 80, 70, 80, 80]
    _, *rows = x_text(read_job(model="beta40"), 1, expected, {}).splitlines()
    trace, sides = np.loadtxt(rows).reshape(2, 10, 3) / 10
    np.testing.assert_allclose(trace[1:-1], expected[::2], atol=1e-6)
    np.testing.assert_allclose(sides[1:-1], expected[1::2], atol=1e-6)


@pytest.mark.parametrize("card", ["", "CART"])
def test_minimisation_finds_the_native_state_of_go(card):
    assert run_input(write_input("")) == 0
    (native,) = logged("ETOT")
    start = ["100 " * 8, "70 " * 7, "0 " * 8, "0 " * 8]
    write_input("MINIMIZE PDBREF ONE_LETTER", card, molecule=HELIX, tail=start)
    assert run_input() == 0
    assert logged("ETOT") == pytest.approx([native], abs=0.01)
    assert logged("RMS")[0] < 0.05


def test_phi_holds_all_but_the_dihedrals_and_maxmin_warns(capsys):
    write_helix()
    write_input("MINIMIZE PHI EXTCONF PDBREF ONE_LETTER PDBOUT", "MAXMIN=5", molecule=HELIX)
    assert run_input() == 0
    assert "MAXMIN or MAXFUN, after 5" in capsys.readouterr().err
    beads = written_beads()
    np.testing.assert_allclose(np.degrees(beads.angles(beads.runs(3))), 120, atol=0.05)
    assert np.cos(beads.dihedrals(beads.runs(4))).min() > -0.99  # all have left 180°


def test_a_map_follows_the_formula_and_is_read_back():
    assert run_input(write_input("MAP=1", tail=["PHI RES1=6 RES2=7 FROM=60 TO=300 NSTEP=4"])) == 0
    grid, table = np.loadtxt("x.out_go", encoding="utf-8"), np.loadtxt("x.stat")
    np.testing.assert_allclose(grid[:, 1], np.arange(60, 301, 60))
    beads = read_job().model.beads
    turns = np.radians(grid[:, 1:2]) - beads.dihedrals(beads.runs(4))[1:3]
    torsion = read_job().model.terms["DIH_COS13"].parameters
    expected = torsion["k1"][0] * (1 - np.cos(turns)) + torsion["k3"][0] * (1 - np.cos(3 * turns))
    np.testing.assert_allclose(table[:, 7], expected.sum(axis=1) / 4.184, rtol=1e-5)

    assert run_input(write_input("MULTCONF", tail=["x.int"])) == 0
    np.testing.assert_allclose(np.loadtxt("x.stat"), table, rtol=1e-4, atol=1e-5)
    assert Path("x_out.int").exists()
    assert run_input(write_input("MULTCONF TIMLIM=1e-12", tail=["x.int"])) == 0
    assert len(logged("ETOT")) == 1


def test_a_minimised_map_holds_its_angles():
    cards = [f"{kind} RES1=6 RES2=6 FROM=100 TO=140 NSTEP=1" for kind in ("PHI", "THE")]
    assert run_input(write_input("MAP=2", tail=cards)) == 0
    rigid = np.loadtxt("x.stat")[:, 8]
    assert run_input(write_input("MAP=2 MINIMIZE PDBOUT", "", tail=cards)) == 0
    assert (np.loadtxt("x.stat")[:, 8] <= rigid).all()
    frames = mdtraj.load("x.pdb")
    gamma = mdtraj.compute_dihedrals(frames, [[1, 2, 3, 4]])
    theta = mdtraj.compute_angles(frames, [[2, 3, 4]])
    expected = [[100, 100], [100, 140], [140, 100], [140, 140]]
    np.testing.assert_allclose(np.degrees(np.hstack([gamma, theta])), expected, atol=0.1)


@pytest.mark.slow
def test_regular_lets_go_in_three_stages():
    assert run_input(write_input("ONE_LETTER RAND_CONF", molecule=HELIX[1:]), model="beta40") == 0
    (before,) = logged("ETOT", "beta40")
    assert (
        run_input(
            write_input("REGULAR WEIDIS=100 ONE_LETTER RAND_CONF", molecule=HELIX[1:]),
            model="beta40",
        )
        == 0
    )
    drifts = [logged(f"Weight {weight}", "beta40")[0] for weight in (100, 10, 0)]
    assert drifts[0] < drifts[1] < drifts[2]
    assert drifts[0] < 0.1
    assert logged("ETOT", "beta40")[0] < before


@pytest.mark.parametrize(("kind", "count"), [("", 31), ("CART", 45), ("CARINT", 31)])
def test_checkgrad(kind, count):
    assert (
        run_input(
            write_input(f"CHECKGRAD {kind} RAND_CONF ONE_LETTER", molecule=HELIX[1:]),
            model="beta40",
        )
        == 0
    )
    rows = Path("x.out_beta40").read_text("utf-8").split("numerical\n")[1].splitlines()[:-1]
    analytical, numerical = np.loadtxt(rows, usecols=(1, 2)).T
    assert len(rows) == count
    assert np.abs(analytical).max() > 0.1
    np.testing.assert_allclose(analytical, numerical, rtol=1e-5, atol=1e-5)
