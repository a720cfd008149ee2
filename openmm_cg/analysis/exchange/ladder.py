"""Temperatures whose neighbours all swap equally often.

With Gaussian energies, two states at a thermodynamic length L = ∫ √(C/k) d ln T from each other
swap with probability erfc(L/2) (Predescu et al., J. Chem. Phys. 120, 4119, 2004).
"""

import math
from typing import NamedTuple

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.units import BOLTZMANN


class Ladder(NamedTuple):
    temperatures: Floats
    acceptance: float
    """What is expected between neighbours."""


def even_ladder(grid: Floats, heat_capacities: Floats, acceptance: float) -> Ladder:
    """The fewest temperatures that span `grid` with at least this acceptance."""
    from scipy.integrate import cumulative_trapezoid
    from scipy.special import erfcinv

    logs = np.log(grid)
    lengths = cumulative_trapezoid(np.sqrt(heat_capacities / BOLTZMANN), logs, initial=0)
    gaps = max(1, math.ceil(lengths[-1] / (2 * erfcinv(acceptance))))
    temperatures = np.exp(np.interp(np.linspace(0, lengths[-1], gaps + 1), lengths, logs))
    temperatures[[0, -1]] = grid[[0, -1]]
    return Ladder(temperatures, math.erfc(lengths[-1] / gaps / 2))
