"""Minimisation by L-BFGS (RedMD manual, 6.5), with the forces of the platform in use."""

import logging
import sys
from dataclasses import dataclass

import numpy as np
import openmm

from openmm_cg.common.arguments import expect, not_negative, whole
from openmm_cg.common.arrays import Floats
from openmm_cg.common.blas import one_blas_thread
from openmm_cg.common.errors import SimulationError
from openmm_cg.common.units import ANGSTROM, FORCE, KCAL, Quantity
from openmm_cg.integrators import RigidBonds
from openmm_cg.simulation.queries import positions_of
from openmm_cg.simulation.simulation import Simulation

logger = logging.getLogger(__name__)

# In nm. SciPy's first trial step has length 1 in its variables, so they are scaled by this.
_FIRST_STEP = 0.01
# In kJ/mol/nm²: about as stiff as a bond between beads, so that it slows the descent little.
_RESTRAINT_STIFFNESS = 2e4
_MOST_STALLS = 3


@dataclass(frozen=True, eq=False)
class Minimum:
    """Where a minimisation ended.

    Attributes:
        positions: In nm.
        energy: In kJ/mol.
        largest_force: In kJ/mol/nm, on any bead that can move, less what constraints take up.
        iterations: How many it took.
    """

    positions: Floats
    energy: float
    largest_force: float
    iterations: int


@dataclass(frozen=True)
class Minimiser:
    """L-BFGS at the speed of a Simulation's platform. Call it with the Simulation.

    Beads without mass stay where they are, and constrained bonds end at their lengths.

    Args:
        largest_force: It stops when no bead feels more, in kJ/mol/nm or as a quantity such as pN.
        iterations: The most that it makes.
        line_search_steps: The most trials in one of them.
    """

    largest_force: Quantity = 0.01 * KCAL / ANGSTROM
    iterations: int = 10_000
    line_search_steps: int = 20

    def __call__(self, simulation: Simulation) -> Minimum:
        """Leave the simulation at the minimum below its positions, and log the outcome."""
        expect(simulation, Simulation, "simulation", "Give an openmm_cg.Simulation.")
        minimum = self._descend(Landscape(simulation), positions_of(simulation))
        outcome = (
            f"{minimum.iterations:,} iterations: energy {minimum.energy / KCAL:.6f} kcal/mol, "
            f"largest force {minimum.largest_force * ANGSTROM / KCAL:.3g} kcal/mol/Å"
        )
        if minimum.largest_force <= self._goal:
            logger.info("Minimised in %s", outcome)
        elif minimum.iterations >= self.iterations:
            logger.warning("Minimisation stopped at its limit of %s.", outcome)
        else:
            logger.warning("Minimisation could get no further after %s.", outcome)
        return minimum

    def _descend(self, landscape: "Landscape", start: Floats) -> Minimum:
        """The minimum below `start`, at which the simulation is left."""
        goal, iterations = self._goal, whole(self.iterations, "number of iterations", least=0)
        line_search_steps = whole(self.line_search_steps, "number of steps in a line search")
        minimum = landscape.settle(start, iterations=0)
        descent = _Descent(landscape, minimum.positions)
        while (
            minimum.largest_force > goal
            and descent.iterations < iterations
            and descent.stalls < _MOST_STALLS
        ):
            # While the tensions in rigid bonds are rough, a close minimum would be wasted.
            aim = minimum.largest_force / 20 if len(landscape.bonds) else goal
            descent.run(aim, iterations, line_search_steps)
            minimum = landscape.settle(descent.positions, descent.iterations)
        return minimum

    @property
    def _goal(self) -> float:
        return not_negative(self.largest_force, FORCE, "largest force")


class Landscape:
    """A simulation's energy and forces as functions of the positions, which each call sets."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self.bonds = RigidBonds(simulation.system, by_mass=False)

    def evaluate(self, positions: Floats) -> tuple[float, Floats]:
        self._simulation.context.setPositions(positions)
        try:
            energy = sum(self._simulation.term_energies().values())
            forces = np.where(self.bonds.moves[:, None], self._simulation.forces(), 0.0)
        except openmm.OpenMMException as error:
            raise SimulationError(f"minimisation failed: {error}") from error
        if not (np.isfinite(energy) and np.isfinite(forces).all()):
            raise SimulationError(
                "minimisation needs a finite energy and finite forces. "
                "Check the model for beads that overlap and bonds stretched past their limit."
            )
        return energy, forces

    def settle(self, positions: Floats, iterations: int) -> Minimum:
        """The nearest point that meets the constraints."""
        positions = self.bonds.constrain_positions(positions)
        energy, forces = self.evaluate(positions)
        free_forces = self.bonds.constrain_motion(positions, forces)
        return Minimum(positions, energy, _largest(free_forces), iterations)


class _Descent:
    """Rounds of L-BFGS, in which rigid bonds are springs under tension (an augmented Lagrangian).

    A line search stalls where rounding, or the jump at a cut-off, hides the fall in energy. From
    then on the fall is taken from the work that the forces do, which suffers from neither.
    """

    def __init__(self, landscape: Landscape, positions: Floats) -> None:
        self.positions = positions
        self.iterations = 0
        self.stalls = 0
        self._landscape = landscape
        self._tensions = np.zeros(len(landscape.bonds))
        self._stiffness = _RESTRAINT_STIFFNESS
        self._worst_stretch = np.inf

    def run(self, aim: float, most_iterations: int, line_search_steps: int) -> None:
        from scipy.optimize import minimize

        start = self.positions
        self._energy, self._forces = self._restrained(start)
        trial = start, self._energy, self._forces

        def objective(shift: Floats) -> tuple[float, Floats]:
            nonlocal trial
            positions = start + _FIRST_STEP * shift.reshape(-1, 3)
            trial = positions, *self._try(positions)
            return trial[1], -_FIRST_STEP * trial[2].ravel()

        def accept(_: Floats) -> None:
            self.positions, self._energy, self._forces = trial
            self.iterations += 1
            if _largest(self._forces) <= aim or self.iterations >= most_iterations:
                raise StopIteration

        limits = {"maxiter": most_iterations, "maxfun": sys.maxsize, "maxls": line_search_steps}
        options = {"ftol": 0, "gtol": 0, **limits}
        origin = np.zeros(start.size)
        # BLAS would wake threads for these short vectors, which then compete with the forces'.
        with one_blas_thread():
            minimize(
                objective, origin, jac=True, method="L-BFGS-B", callback=accept, options=options
            )
        self.stalls += _largest(self._forces) > aim or self.positions is start
        self._tighten()

    def _try(self, positions: Floats) -> tuple[float, Floats]:
        step = positions - self.positions
        try:
            energy, forces = self._restrained(positions)
        except SimulationError:
            # In place of what is not finite, a parabola that is lowest a quarter of the way here.
            return self._energy + abs(float((self._forces * step).sum())), -3 * self._forces
        if self.stalls:
            energy = self._energy - 0.5 * float(((self._forces + forces) * step).sum())
        return energy, forces

    def _restrained(self, positions: Floats) -> tuple[float, Floats]:
        energy, forces = self._landscape.evaluate(positions)
        if len(bonds := self._landscape.bonds):
            stretches = bonds.stretches(positions)
            tensions = self._tensions + self._stiffness * stretches
            energy += 0.5 * float(((self._tensions + tensions) * stretches).sum())
            forces += bonds.forces(positions, tensions) * bonds.moves[:, None]
        return energy, forces

    def _tighten(self) -> None:
        """Let the tensions take up the stretches, and stiffen springs that converge slowly."""
        stretches = self._landscape.bonds.stretches(self.positions)
        self._tensions += self._stiffness * stretches
        worst = np.abs(stretches).max(initial=0)
        if worst > self._worst_stretch / 2:
            self._stiffness *= 2
        self._worst_stretch = worst


def _largest(forces: Floats) -> float:
    return float(np.sqrt(np.vecdot(forces, forces).max()))
