"""The minimiser's card (UNRES manual, 8.1.3), carried out by L-BFGS in angles or in positions."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from openmm_cg.common.arrays import Bools, Floats
from openmm_cg.common.blas import one_blas_thread
from openmm_cg.common.errors import SimulationError
from openmm_cg.common.units import KCAL
from openmm_cg.formats.unres.cards import Card
from openmm_cg.formats.unres.keywords import Keywords, Refused, count, flag, not_negative
from openmm_cg.model.internal import ALPHA, THETA, Sites
from openmm_cg.simulation import Simulation
from openmm_cg.simulation.minimisation import Landscape, Minimiser, Minimum
from openmm_cg.simulation.queries import positions_of

logger = logging.getLogger(__name__)

_SUMSL = Refused("it prints the workings of SUMSL, and we minimise by L-BFGS")
KEYWORDS: Keywords = {
    "CART": flag("Free all coordinates, and not only the angles"),
    "MAXMIN": count(2000, "It stops, with a warning, at so many iterations", 1),
    "MAXFUN": count(5000, "Or at so many evaluations of the energy", 1),
    "TOLF": not_negative(
        1e-2, "It stops when ten iterations gain less than both this, in kcal/mol, and the next"
    ),
    "RTOLF": not_negative(1e-4, "A share of the energy's size, taken as at least 1 kcal/mol"),
    "PRINT_STAT": flag("Log each iteration"),
    "PRINT_INI": _SUMSL,
    "PRINT_FINAL": _SUMSL,
}

# In nm or radians. SciPy's first trial step has length 1 in its variables.
_FIRST_STEP = 0.01
# One short step does not show that the minimum is near, so the fall is taken over this many.
_WINDOW = 10


@dataclass(frozen=True, kw_only=True)
class CardMinimiser(Minimiser):
    """Stops when ten iterations gain less than both tolerances, or at either limit."""

    sites: Sites
    free: Bools | None
    """Which angles vary, at fixed bond lengths. With None, the positions do."""
    evaluations: int
    tolerance: float
    relative_tolerance: float
    prints: bool

    def __call__(self, simulation: Simulation) -> Minimum:
        minimum = self._descend(Landscape(simulation), positions_of(simulation))
        energy = minimum.energy / KCAL
        logger.info("Minimised in %d iterations: energy %.6f kcal/mol", minimum.iterations, energy)
        return minimum

    def _descend(self, landscape: Landscape, start: Floats) -> Minimum:
        return self.descend_fully(landscape, start)[0]

    def descend_fully(self, landscape: Landscape, start: Floats) -> tuple[Minimum, bool]:
        """The minimum, and whether it was reached before MAXMIN or MAXFUN."""
        if self.free is None:

            def by_position(shift: Floats) -> tuple[float, Floats]:
                energy, forces = landscape.evaluate(start + shift.reshape(-1, 3))
                return energy, -forces.ravel()

            shift, iterations, is_done = self._search(by_position, start.size)
            return landscape.settle(start + shift.reshape(-1, 3), iterations), is_done

        free, origin = self.free, self.sites.measure(start)
        internal = replace(origin, angles=origin.angles.copy())

        def place(shift: Floats) -> Floats:
            internal.angles[free] = origin.angles[free] + shift
            return self.sites.place(internal)

        def by_angle(shift: Floats) -> tuple[float, Floats]:
            energy, forces = landscape.evaluate(place(shift))
            return energy, self.sites.gradient(internal, forces)[free]

        shift, iterations, is_done = self._search(by_angle, int(free.sum()))
        return landscape.settle(place(shift), iterations), is_done

    def _search(
        self, evaluate: Callable[[Floats], tuple[float, Floats]], size: int
    ) -> tuple[Floats, int, bool]:
        from scipy.optimize import OptimizeResult, minimize

        if not size:
            return np.zeros(0), 0, True
        energies = [evaluate(np.zeros(size))[0]]

        def objective(scaled: Floats) -> tuple[float, Floats]:
            try:
                energy, gradient = evaluate(_FIRST_STEP * scaled)
            except SimulationError:
                # Any energy above the last sends the line search back.
                return energies[-1] + abs(energies[-1]) + 1, np.zeros(size)
            return energy, _FIRST_STEP * gradient

        def accept(intermediate_result: OptimizeResult) -> None:
            energies.append(energy := float(intermediate_result.fun))
            if self.prints:
                logger.info("Iteration %d: %.6f kcal/mol", len(energies) - 1, energy / KCAL)
            goal = min(self.tolerance, self.relative_tolerance * max(abs(energy), KCAL))
            if len(energies) > _WINDOW and energies[-_WINDOW - 1] - energy <= goal:
                raise StopIteration

        limits = {"maxiter": self.iterations, "maxfun": self.evaluations}
        options = {"ftol": 0, "gtol": 0, "maxls": self.line_search_steps, **limits}
        origin = np.zeros(size)
        with one_blas_thread():
            result = minimize(
                objective, origin, jac=True, method="L-BFGS-B", callback=accept, options=options
            )
        return _FIRST_STEP * result.x, len(energies) - 1, result.status != 1


def create_minimiser(card: Card, control: Card, sites: Sites) -> CardMinimiser:
    free = sites.defined
    if subset := control.one_of("PHI", "BACK"):
        if card["CART"]:
            raise card.error(f"CART frees all that {subset} would hold", "Keep one.", "CART")
        free[ALPHA:] = False
        if subset == "PHI":
            free[THETA] = False
    return CardMinimiser(
        sites=sites,
        free=None if card["CART"] else free,
        iterations=card["MAXMIN"],
        evaluations=card["MAXFUN"],
        tolerance=card["TOLF"] * KCAL,
        relative_tolerance=card["RTOLF"],
        prints=card["PRINT_STAT"],
    )
