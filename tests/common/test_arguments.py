"""The conversion and the checks that all arguments go through."""

import subprocess
import sys

import numpy as np
import pytest
from openmm import Vec3, unit

from openmm_cg.common.arguments import number, numbers, whole, whole_numbers
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import ANGLE, ENERGY, FORCE, LENGTH, MASS, NUMBER, TIME

AVOGADRO = 6.02214076e23
PICONEWTON = 0.602214076  # kJ/mol/nm


@pytest.mark.parametrize(
    ("value", "dimension", "expected"),
    [
        (2 * unit.piconewton, FORCE, 2 * PICONEWTON),
        (1 * unit.kilocalorie_per_mole / unit.angstrom, FORCE, 41.84),
        (1e-21 * unit.gram, MASS, 1e-21 * AVOGADRO),
        (1 * unit.pascal * unit.second, MASS / LENGTH / TIME, 1e3 * AVOGADRO / 1e9 / 1e12),
        (1 * unit.second / unit.kilogram, TIME / MASS, 1e12 / (1e3 * AVOGADRO)),
        (90 * unit.degree, ANGLE, np.pi / 2),
        (1 * unit.kilojoule_per_mole / unit.degree**2, ENERGY / ANGLE**2, (180 / np.pi) ** 2),
        (1 * unit.kilocalorie_per_mole, ENERGY / ANGLE**2, 4.184),
    ],
)
def test_a_quantity_is_converted_whether_or_not_its_dimension_is_known(value, dimension, expected):
    found = [number(value, dimension, "value"), number(value, None, "value")]
    assert found == pytest.approx([expected] * 2, rel=1e-8, abs=0)


def test_quantities_may_be_mixed_with_numbers_or_hold_vectors():
    assert numbers([2 * unit.piconewton, 3], FORCE, "force") == pytest.approx([2 * PICONEWTON, 3])
    vectors = [Vec3(1, 2, 3)] * unit.piconewton
    assert numbers(vectors, FORCE, "force") == pytest.approx(PICONEWTON * np.array([[1, 2, 3]]))


@pytest.mark.parametrize(
    ("value", "dimension", "message"),
    [
        (unit.piconewton, FORCE, "bare unit"),
        (1 * unit.kelvin, FORCE, "cannot be in kelvin"),
        (30 * unit.degree, NUMBER, "plain number"),
        (1 * unit.molar, None, "plain number in OpenMM's units"),
        (np.nan, FORCE, "cannot be nan"),
        ([1, np.inf], FORCE, "cannot include inf"),
        ("3", FORCE, "cannot be '3'"),
        (None, FORCE, "cannot be None"),
        ([[1, 2], [3]], FORCE, "rows of one length"),
    ],
)
def test_what_is_no_amount_is_refused(value, dimension, message):
    with pytest.raises(InputError, match=message):
        numbers(value, dimension, "value")


@pytest.mark.parametrize(
    "values", [[0.5], [np.nan], [np.inf], [1e30], ["1"], unit.Quantity(np.ones(2), unit.nanometer)]
)
def test_what_is_no_whole_number_is_refused(values):
    with pytest.raises(InputError, match="Give whole numbers"):
        whole_numbers(values, "beads")


def test_a_count_may_be_written_as_a_float():
    assert repr(whole(1e6, "number of steps")) == "1000000"


def test_plain_numbers_need_no_openmm():
    program = (
        "import sys, openmm_cg.builders; from openmm_cg.model import Term;"
        "Term('harmonic_bond', [[0, 1]], {'k': 1, 'r0': 1}); print('openmm' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "False"
