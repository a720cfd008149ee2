import math

import pytest
from openmm import unit
from scipy import constants

from openmm_cg.common import units
from openmm_cg.common.units import ANGLE, ENERGY, LENGTH, NUMBER


def test_constants_are_codata():
    assert pytest.approx(constants.R / 1000, rel=1e-9) == units.BOLTZMANN
    coulomb = constants.e**2 * constants.N_A / (4 * math.pi * constants.epsilon_0) * 1e6
    assert pytest.approx(coulomb, rel=1e-8) == units.COULOMB_CONSTANT


@pytest.mark.parametrize(
    ("dimension", "file_unit"),
    [
        (ENERGY / LENGTH**2, unit.kilocalorie_per_mole / unit.angstrom**2),
        (ENERGY / ANGLE**2, unit.kilocalorie_per_mole / unit.radian**2),
        (LENGTH**-1, unit.angstrom**-1),
        (ANGLE, unit.degree),
    ],
)
def test_file_units_agree_with_openmm(dimension, file_unit):
    assert dimension.file_unit == pytest.approx(units.plain(1 * file_unit))


def test_dimensions_print():
    assert str(ENERGY / LENGTH**2) == "energy length⁻²"
    assert str(NUMBER) == "number"


def test_plain_takes_numbers_and_quantities():
    assert units.plain(0.02) == 0.02
    assert units.plain(20 * unit.femtosecond) == pytest.approx(0.02)
