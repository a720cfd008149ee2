from dataclasses import replace

import numpy as np
import pytest

from openmm_cg.model.internal import ABSENT, ALPHA, BETA, GAMMA, THETA, Sites
from support.models import chain_of

LAYOUTS = {
    "CA alone": (["CA"] * 7, "AAAAAAA"),
    "side chains": (["CA", "CB", "CA", "CA", "CB", "CA", "CB", "CA", "CB"], "A" * 9),
    "three chains": (["CA", "CB"] * 6, "AAAAAABBCCCC"),
}


def scattered(layout):
    names, chains = LAYOUTS[layout]
    positions = np.random.default_rng(1).normal(size=(len(names), 3))
    beads = chain_of(positions, np.ones(len(names)))
    return replace(
        beads,
        names=np.array(names),
        chains=np.array(list(chains)),
        residue_names=np.full(len(names), "ALA"),
    )


@pytest.mark.parametrize("layout", LAYOUTS)
def test_many_conformations_round_trip_at_once(layout):
    beads = scattered(layout)
    sites, positions = Sites.of(beads), np.random.default_rng(2).normal(size=(5, len(beads), 3))
    np.testing.assert_allclose(sites.place(sites.measure(positions)), positions, atol=1e-12)


def test_a_straight_chain_round_trips():
    sites, positions = Sites.of(scattered("CA alone")), np.outer(np.arange(7), [0.1, 0.2, 0.3])
    np.testing.assert_allclose(sites.place(sites.measure(positions)), positions, atol=1e-12)


def test_dummies_end_and_part_the_chains():
    backbone = Sites.of(scattered("three chains")).backbone
    assert backbone.tolist() == [ABSENT, 0, 2, 4, ABSENT, 6, ABSENT, 8, 10, ABSENT]


def test_the_angles_are_the_ones_defined():
    beads = scattered("side chains")
    angles = Sites.of(beads).measure(beads.positions).angles
    first, centre, side, last = beads.positions[[2, 3, 4, 5]]
    bisector = sum((end - centre) / np.linalg.norm(end - centre) for end in (first, last))
    probe = chain_of([side, centre, centre + bisector, last])
    expected = [
        beads.angles(np.array([[2, 3, 5]])),
        beads.dihedrals(np.array([[0, 2, 3, 5]])),
        probe.angles(np.array([[0, 1, 2]])),
        probe.dihedrals(np.array([[0, 1, 2, 3]])),
    ]
    found = angles[[THETA, GAMMA, ALPHA, BETA], [4, 4, 3, 3]]
    np.testing.assert_allclose(found, np.ravel(expected))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_gradient_is_a_finite_difference(layout):
    beads = scattered(layout)
    sites, forces = Sites.of(beads), np.random.default_rng(3).normal(size=(len(beads), 3))
    internal = sites.measure(beads.positions)
    expected = np.zeros_like(internal.angles)
    for place in map(tuple, np.argwhere(sites.defined)):
        step = np.zeros_like(expected)
        step[place] = 1e-6
        up, down = (
            sites.place(replace(internal, angles=internal.angles + s)) for s in (step, -step)
        )
        expected[place] = -(forces * (up - down)).sum() / 2e-6
    np.testing.assert_allclose(sites.gradient(internal, forces), expected, atol=1e-7)


def test_extended_and_random_chains():
    beads = chain_of(np.outer(np.arange(60), [0.38, 0, 0]), np.ones(60))
    sites = Sites(np.arange(60), np.full(60, ABSENT))
    zigzag = replace(beads, positions=sites.extended(beads.positions))
    np.testing.assert_allclose(np.cos(zigzag.dihedrals(beads.runs(4))), -1)
    np.testing.assert_allclose(zigzag.angles(beads.runs(3)), np.radians(120))
    positions = sites.random(beads.positions, np.random.default_rng(4), {10: (1.0, 1.1)})
    coil = replace(beads, positions=positions)
    np.testing.assert_allclose(coil.distances(beads.runs(2)), 0.38)
    assert (np.diff(coil.pairs_within(0.4)) == 1).all()
    assert 1.0 < coil.dihedrals(beads.runs(4))[7] < 1.1
    assert coil.dihedrals(beads.runs(4)).std() > 1
