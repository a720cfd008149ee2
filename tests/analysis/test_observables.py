import mdtraj
import numpy as np
import pytest

from openmm_cg.analysis import observables
from support.models import chain_of


@pytest.fixture(scope="module")
def ensemble(prody_data):
    return mdtraj.load(prody_data / "pdb2k39_ca.pdb")


def test_observables_equal_mdtrajs(ensemble):
    positions = ensemble.xyz.astype(float)
    np.testing.assert_allclose(
        observables.distance(3, 40).measure(positions),
        mdtraj.compute_distances(ensemble, [[3, 40]], periodic=False)[:, 0],
        rtol=1e-6,
    )
    np.testing.assert_allclose(
        observables.radius_of_gyration(np.ones(ensemble.n_atoms)).measure(positions),
        mdtraj.compute_rg(ensemble),
        rtol=1e-5,
    )
    np.testing.assert_allclose(
        observables.rmsd(positions[0]).measure(positions)[1:],
        mdtraj.rmsd(ensemble[:], ensemble[:], 0)[1:],
        atol=1e-5,
    )
    fitted = ensemble[:].superpose(ensemble[:], 0)
    np.testing.assert_allclose(
        observables.rmsf(np.array_split(positions, 3), positions[0]),
        mdtraj.rmsf(fitted, None),
        atol=1e-5,
    )


def test_a_mirror_image_is_not_superposed(ensemble):
    mirrored = ensemble[0]
    mirrored.xyz *= -1
    measured = observables.rmsd(ensemble.xyz[0].astype(float)).measure(mirrored.xyz.astype(float))
    np.testing.assert_allclose(measured, mdtraj.rmsd(mirrored, ensemble[0]), rtol=1e-5)


def test_radius_of_gyration_of_two_masses():
    radius = observables.radius_of_gyration(np.array([1.0, 3.0]))
    assert radius.measure(np.array([[[1.0, 0, 0], [3, 0, 0]]])) == pytest.approx(2 * 3**0.5 / 4)


def test_native_contacts_of_a_hairpin():
    native = 0.4 * np.array([[0, 0, 0], [1, 0, 0], [2, 0, 0], [2, 1, 0], [1, 1, 0], [0, 1, 0]])
    beads = chain_of(native, np.ones(6))
    pairs = observables.native_pairs(beads, native, 0.45)
    assert pairs.tolist() == [[0, 5], [1, 4]]
    frames = np.array([native, native, native])
    frames[1, 5, 1] *= 1.19
    frames[2, 5, 1] *= 1.21
    assert observables.native_fraction(native, pairs).measure(frames).tolist() == [1, 1, 0.5]

    beads.chains = np.array(list("AAABBB"))
    assert observables.native_pairs(beads, native, 0.45).tolist() == [[0, 5], [1, 4], [2, 3]]
