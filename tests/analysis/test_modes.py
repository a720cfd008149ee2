import numpy as np
import prody
import pytest

from openmm_cg.analysis.modes import normal_modes
from openmm_cg.analysis.networks import Network
from openmm_cg.builders.backbone import trace_backbone
from openmm_cg.structure import read_structure
from support.models import chain_of


def network_of(beads, cutoff, **options):
    pairs = beads.pairs_within(cutoff)
    return Network(beads, pairs, np.ones(len(pairs)), **options)


def beads_of(path):
    return trace_backbone(read_structure(path)).beads


# 1UBI takes the dense solver; 3ENL takes the sparse one.
@pytest.mark.parametrize("file", ["pdb1ubi.pdb", "pdb3enl.pdb"])
@pytest.mark.parametrize("gaussian", [False, True])
def test_modes_equal_prodys(prody_data, file, gaussian):
    atoms = prody.parsePDB(str(prody_data / file), subset="ca")
    peer = prody.GNM() if gaussian else prody.ANM()
    (peer.buildKirchhoff if gaussian else peer.buildHessian)(atoms, cutoff=13.0)
    peer.calcModes(12)

    modes = normal_modes(network_of(beads_of(prody_data / file), 1.3, gaussian=gaussian), 12)
    assert modes.zero_count == (1 if gaussian else 6)
    np.testing.assert_allclose(modes.eigenvalues, peer.getEigvals(), rtol=1e-8)
    overlaps = modes.vectors.reshape(12, -1) @ peer.getEigvecs()
    np.testing.assert_allclose(np.abs(overlaps), np.eye(12), atol=1e-6)
    np.testing.assert_allclose(modes.collectivities(), prody.calcCollectivity(peer), rtol=1e-5)
    np.testing.assert_allclose(modes.variances(), prody.calcSqFlucts(peer), rtol=1e-5)


def test_two_masses_on_a_spring():
    beads = chain_of(np.array([[0, 0, 0], [0.3, 0, 0]]), np.array([50.0, 200.0]))
    modes = normal_modes(network_of(beads, 1, mass_weighted=True), None)
    assert modes.zero_count == 5
    np.testing.assert_allclose(modes.eigenvalues, [1 / 50 + 1 / 200])
    # The bond's variance is kT/k, and the centre of mass stays.
    np.testing.assert_allclose(modes.variances(), [0.8**2, 0.2**2])


def test_a_disconnected_network_loses_all_its_zero_modes(prody_data, caplog):
    one = beads_of(prody_data / "pdb1ubi.pdb")
    positions = np.concatenate([one.positions, one.positions + 20, [[-20, 0, 0]]])
    modes = normal_modes(network_of(chain_of(positions, np.ones(153)), 1.5), 6)
    assert "disconnected: it has 3 pieces and 15 zero modes" in caplog.text
    alone = normal_modes(network_of(one, 1.5), 3)
    np.testing.assert_allclose(modes.eigenvalues, np.repeat(alone.eigenvalues, 2))


def test_the_sparse_solver_finds_every_zero_mode_of_a_loose_network(prody_data, caplog):
    beads = beads_of(prody_data / "pdb3enl.pdb")
    # Each bead of a dangling tail has one spring, and so two motions that cost nothing.
    end = beads.positions[beads.positions[:, 0].argmax()]
    tail = end + np.outer(np.arange(1, 16), [1.19, 0, 0])
    beads = chain_of(np.concatenate([beads.positions, tail]), np.ones(len(beads) + 15))
    network = network_of(beads, 1.2)
    modes = normal_modes(network, 5)
    assert modes.zero_count == 36
    assert "loose: it has 36 zero modes" in caplog.text
    dense = np.linalg.eigvalsh(network.hessian().toarray())
    np.testing.assert_allclose(modes.eigenvalues, dense[36:41], rtol=1e-8)
