"""Restraints from an input file, against the manual's formulas in its own units."""

from itertools import combinations, product

import numpy as np
import pytest

from openmm_cg import InputError
from support.unres import read_job, write_input

FRAGMENTS = "NFRAG=2 IFRAG=1,4,6,9 WFRAG=2,0 NPAIR=1 IPAIR=1,2 WPAIR=3 DIST_CUT=7"


def energies(job, scale=1.0):
    """In kcal/mol, with the helix stretched by `scale`."""
    simulation = job.simulation()
    simulation.context.setPositions(job.model.beads.positions * scale)
    return {name: energy / 4.184 for name, energy in simulation.term_energies().items()}


def distance(job, first, second):
    """In Å, between beads counted from 0."""
    return 10 * np.linalg.norm(np.subtract(*job.model.beads.positions[[first, second]]))


def test_dihedrals_are_named_after_their_last_residue(caplog):
    job = read_job(write_input("", dihedrals="3\n2.5\n5 -170 20\n9 50 30\n4 0 0"))
    gamma = job.model.beads.dihedrals(np.array([[0, 1, 2, 3]]))[0]
    assert energies(job)["DIHEDRALS"] == pytest.approx(2.5 * (np.radians(170) - gamma) ** 2)
    assert np.degrees(job.gamma_ranges[8]) == pytest.approx([20, 80])
    assert "dihedral 4 is not restrained" in caplog.text


@pytest.mark.parametrize(
    ("mode", "scale"), [(1, lambda d: 1), (2, lambda d: d <= 7), (3, lambda d: np.exp(-d * d / 98))]
)
def test_fragments_and_distances(mode, scale):
    tail = [f"{FRAGMENTS} NDIST=1", "2 9 4 6 0 0.1"]
    job = read_job(write_input(f"CONSTR_DIST={mode}", weights="WSTRAIN=0.5", tail=tail))
    groups = {2: combinations(range(3), 2), 3: product(range(3), range(4, 8))}
    springs = [(k, distance(job, *pair)) for k, pairs in groups.items() for pair in pairs]
    found = energies(job, scale=1.1)
    wanted = sum(k * scale(d) * (0.1 * d) ** 2 for k, d in springs)
    assert found["FRAGMENTS"] == pytest.approx(0.5 * wanted)
    assert found["DISTANCES"] == pytest.approx(0.5 * 0.1 * (1.1 * distance(job, 0, 7) - 6) ** 4)


@pytest.mark.slow
def test_a_distance_between_side_chains_has_a_wall_on_either_side():
    tail = ["NDIST=2", "2 9 1 3 1 0.1", "3 6 20 30 1 0.2"]
    job = read_job(write_input("CONSTR_DIST=1", tail=tail), model="united")
    # The helix's residue n is the input's n + 1, as a dummy comes first.
    sides = np.flatnonzero(job.model.beads.names != "CA")
    far, near = distance(job, *sides[[0, 7]]), distance(job, *sides[[1, 4]])
    wanted = 0.1 * (far - 3) ** 4 + 0.2 * (20 - near) ** 4
    assert len(sides) == 8
    assert energies(job)["DISTANCES"] == pytest.approx(wanted)


def test_saxs():
    job = read_job(write_input("NSAXS=3", weights="WSAXS=7", tail=["2 1", "6 2", "10 .1E+01"]))
    r = np.array([distance(job, *pair) for pair in combinations(range(8), 2)])
    model = np.exp(-0.5 * ((r[:, None] - [4, 8, 12]) / 1.9) ** 2).sum(axis=0) + 1e-4
    data = np.array([0.25, 0.5, 0.25])
    assert energies(job)["SAXS"] == pytest.approx(7 * data @ np.log(data * model.sum() / model))


@pytest.mark.parametrize(
    ("control", "records", "message"),
    [
        ("", ["1", "1", "3 0 0"], "no dihedral 3"),
        ("", ["1", "1", "5 0 -1"], "DRANGE"),
        ("CONSTR_DIST=1", ["0", "NFRAG=2 IFRAG=2,5 WFRAG=1"], "IFRAG has 2 values"),
        ("CONSTR_DIST=1", ["0", "NFRAG=1 IFRAG=2,50 WFRAG=1"], "no residues 2 to 50"),
        ("CONSTR_DIST=1", ["0", "NFRAG=1 IFRAG=2,2 WFRAG=1"], "too short"),
        ("CONSTR_DIST=1", ["0", "NPAIR=1 IPAIR=1,2 WPAIR=1"], "no fragment 2"),
        ("CONSTR_DIST=1", ["0", "NDIST=1", "1 5 4 6 0 1"], "dummy"),
        ("CONSTR_DIST=1", ["0", "NDIST=1", "2 5 6 4 0 1"], "limits"),
        ("CONSTR_DIST=1", ["0", "NDIST=1", "2 5 4 6 1 1"], "no side chains"),
        ("NSAXS=2", ["0", "2 1", "1 1"], "do not rise"),
    ],
)
def test_a_bad_record_is_named_by_its_line(control, records, message):
    path = write_input(control, dihedrals=records[0], tail=records[1:])
    with pytest.raises(InputError, match=message) as caught:
        read_job(path)
    assert caught.value.line == len(path.read_text().splitlines())
