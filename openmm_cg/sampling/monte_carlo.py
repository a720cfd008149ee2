"""Monte Carlo minimisation (Li and Scheraga, PNAS 84, 6611, 1987; RedMD manual, 6.6)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.errors import SimulationError
from openmm_cg.common.units import BOLTZMANN, KCAL
from openmm_cg.sampling.moves import DihedralMoves
from openmm_cg.simulation import Simulation
from openmm_cg.simulation.methods import Timeless
from openmm_cg.simulation.minimisation import Landscape, Minimiser, Minimum
from openmm_cg.simulation.queries import positions_of

# Minima whose energies are closer than this count as one.
SAME_ENERGY = 0.01 * KCAL


@dataclass(frozen=True)
class MonteCarloMinimisation(Timeless):
    """A walk among local minima, which should start from one.

    A step gives `angles` dihedrals random values, minimises, and applies Metropolis's criterion.
    """

    temperature: float
    angles: int = 1
    minimiser: Minimiser = field(default_factory=Minimiser)

    def advance(self, simulation: Simulation, steps: int, seed: int) -> None:
        landscape, moves = Landscape(simulation), DihedralMoves(simulation.model.beads)
        for step in range(simulation.currentStep, simulation.currentStep + steps):
            rng = np.random.default_rng([seed, step])
            positions = self._step(landscape, moves, positions_of(simulation), rng)
            simulation.context.setPositions(positions)
            simulation.currentStep = step + 1

    def _step(
        self, landscape: Landscape, moves: DihedralMoves, current: Floats, rng: np.random.Generator
    ) -> Floats:
        # Not remembered from the last step, so that the positions are all the state there is.
        energy, _ = landscape.evaluate(current)
        try:
            trial = self.minimiser._descend(landscape, moves.randomise(current, self.angles, rng))
        except SimulationError:
            return current  # The move led to an infinite energy, or tore a ring of rigid bonds.
        return trial.positions if accepts(trial.energy - energy, self.temperature, rng) else current


@dataclass(frozen=True, kw_only=True)
class WalkSettings:
    """The moves, temperatures and limits of UNRES's MCM (its manual, 8.1.5)."""

    most_accepted: int = 100
    most_rejected_in_a_row: int = 100
    most_failed_in_an_iteration: int = 1000
    """An iteration lasts until a trial is accepted. Trials that cannot be minimised count too."""
    most_generated_in_an_iteration: int = 10_000
    most_overlaps_in_a_row: int = 1000
    most_repeats: int = 200
    rebuild_fraction: float = 0.5
    overlap: float = 1000 * KCAL
    """A move that raises the energy by more than this is not worth minimising."""
    temperatures: tuple[float, float] = (298.0, 298.0)
    heating_steps: int = 0
    cooling_steps: int = 0
    minimiser: Minimiser = field(default_factory=Minimiser)

    def adapt(self, temperature: float, was_accepted: bool) -> float:
        """A step up a geometric ladder after a rejection, and a step down after an acceptance."""
        low, high = self.temperatures
        if was_accepted:
            return max(low, temperature * math.pow(low / high, 1 / max(self.cooling_steps, 1)))
        if not self.heating_steps:
            return temperature
        return min(high, temperature * math.pow(high / low, 1 / self.heating_steps))


class Walk:
    """Monte Carlo minimisation that goes on until one of its limits, which `ending` then names."""

    def __init__(
        self, simulation: Simulation, settings: WalkSettings, seed: int, varied: Ints | None = None
    ) -> None:
        """`varied` chooses among the model's `DihedralMoves`."""
        self._landscape, self._moves = Landscape(simulation), DihedralMoves(simulation.model.beads)
        self._varied = np.arange(len(self._moves)) if varied is None else varied
        self._settings, self._rng = settings, np.random.default_rng(seed)
        self.current = settings.minimiser._descend(self._landscape, positions_of(simulation))
        self.temperature = settings.temperatures[0]
        self.minimisations, self.accepted = 1, 0
        self._rejected = self._failed = self._generated = self._overlaps = self._repeats = 0

    def __iter__(self) -> Iterator[tuple[Minimum, bool]]:
        """Each minimised trial, and whether it has become the current conformation."""
        while not self.ending:
            if trial := self._trial():
                yield trial, self._judge(trial)

    @property
    def ending(self) -> str | None:
        limits = self._settings
        counts = {
            "accepted conformations": (self.accepted, limits.most_accepted),
            "rejections in a row": (self._rejected, limits.most_rejected_in_a_row),
            "failures in one iteration": (self._failed, limits.most_failed_in_an_iteration),
            "moves in one iteration": (self._generated, limits.most_generated_in_an_iteration),
            "overlaps in a row": (self._overlaps, limits.most_overlaps_in_a_row),
            "returns to the same minimum": (self._repeats, limits.most_repeats),
        }
        return next((f"{n:,} {what}" for what, (n, most) in counts.items() if n >= most), None)

    def _trial(self) -> Minimum | None:
        positions = self._move()
        self._generated += 1
        self._overlaps += 1
        try:
            energy, _ = self._landscape.evaluate(positions)
        except SimulationError:
            return None
        if energy - self.current.energy > self._settings.overlap:
            return None
        self._overlaps = 0
        self.minimisations += 1
        try:
            return self._settings.minimiser._descend(self._landscape, positions)
        except SimulationError:
            self._failed += 1
            return None

    def _move(self) -> Floats:
        """One dihedral takes a random value, or all those in a stretch of the chain do."""
        first, last = sorted(self._rng.integers(len(self._varied), size=2))
        if self._rng.random() >= self._settings.rebuild_fraction:
            first = last = self._rng.integers(len(self._varied))
        positions = self.current.positions
        for dihedral in self._varied[first : last + 1]:
            positions = self._moves.turn(positions, dihedral, self._rng.uniform(-np.pi, np.pi))
        return positions

    def _judge(self, trial: Minimum) -> bool:
        rise = trial.energy - self.current.energy
        is_repeat = abs(rise) < SAME_ENERGY
        is_accepted = not is_repeat and accepts(rise, self.temperature, self._rng)
        self.temperature = self._settings.adapt(self.temperature, is_accepted)
        if is_accepted:
            self.current = trial
            self.accepted += 1
            self._rejected = self._failed = self._generated = self._repeats = 0
        else:
            self._repeats += is_repeat
            self._rejected += 1
            self._failed += 1
        return is_accepted


def accepts(rise: float, temperature: float, rng: np.random.Generator) -> bool:
    """Metropolis's criterion: true with the probability min(1, exp(-rise/kT))."""
    return rise <= -BOLTZMANN * temperature * math.log1p(-rng.random())
