import numpy as np
import pytest

from openmm_cg.simulation.motion import maxwell_velocities, without_rigid_motion
from support.runs import MASSES, POSITIONS


def test_maxwell_velocities_give_each_mass_kt_and_leave_massless_beads_still():
    masses = np.repeat([50.0, 300.0, 0.0], 20_000)
    velocities = maxwell_velocities(masses, 300, np.random.default_rng(0))
    energies = (masses[:, None] * velocities**2).reshape(3, -1).mean(axis=1)
    np.testing.assert_allclose(energies[:2], 0.008314462618 * 300, rtol=0.02)
    assert not velocities[masses == 0].any()


@pytest.mark.parametrize(
    "positions", [POSITIONS, np.outer(np.arange(8.0), [1, 2, 3])], ids=["coil", "straight"]
)
def test_only_translation_and_rotation_are_removed(positions):
    breathing = positions - np.average(positions, axis=0, weights=MASSES)
    rigid = np.cross([0.3, -1, 2], positions) + np.array([1, 2, -3])
    left = without_rigid_motion(MASSES, positions, breathing + rigid)
    np.testing.assert_allclose(left, breathing, atol=1e-10)
