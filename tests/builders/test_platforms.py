"""Each model on every platform, and through a file."""

import numpy as np
import pytest

import openmm_cg as cg
from openmm_cg.structure import read_structure
from support.energies import assert_same_forces, simulation_on

CASES = {
    "enm": {},
    "ribosome": {},
    "hivp": {"charges": True},
    "nucleosome": {},
    "reach": {},
    "beta40": {"charges": True},
}


@pytest.fixture(scope="module", params=CASES)
def case(request, prody_data, tmp_path_factory):
    """A model away from rest, and its simulation on Reference."""
    if request.param == "beta40":
        source = tmp_path_factory.mktemp("beta40") / "sequence"
        source.write_text("DAEFRHDSGYEVHHQKLVFFAEDVGSNKGAIIGLMVGGVVPWCT")
    else:
        source = read_structure(prody_data / "pdb3mht.pdb")
    model = cg.build(source, request.param, **CASES[request.param])
    model.beads.positions += np.random.default_rng(0).normal(0, 0.02, (len(model.beads), 3))
    return model, simulation_on("Reference", model)


def test_platforms_agree(case, platform):
    model, reference = case
    simulation = simulation_on(platform, model)
    assert simulation.term_energies() == pytest.approx(reference.term_energies(), rel=1e-4)
    assert_same_forces(simulation.forces(), reference.forces())


def test_a_saved_model_has_the_same_energies(case, tmp_path):
    model, reference = case
    cg.save(model, tmp_path / "model.sxml")
    loaded = cg.load(tmp_path / "model.sxml")
    energies = simulation_on("Reference", loaded).term_energies()
    assert energies == pytest.approx(reference.term_energies(), rel=1e-7)
    for name, values in model.beads.properties.items():
        np.testing.assert_allclose(loaded.beads.properties[name], values)
