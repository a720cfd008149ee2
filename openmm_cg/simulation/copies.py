"""Many runs as copies in one Context, because one small run leaves most of a GPU idle."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import openmm

from openmm_cg.common.arrays import Floats
from openmm_cg.common.units import plain
from openmm_cg.simulation import copying
from openmm_cg.simulation.batch import TrajectoryError
from openmm_cg.simulation.platforms import PlatformChoice
from openmm_cg.simulation.simulation import Simulation
from openmm_cg.simulation.snapshot import Snapshot, of_kind
from openmm_cg.simulation.stacked import StackedBatch

# An interaction group lists all of its pairs, near or far, so its cost grows as their number.
_MOST_BEADS, _MOST_PAIRS = 2000, 50_000_000
# Expressions that choose a copy's own value grow with the number of copies.
_MOST_COPIES = 1024


def check_size(beads: int, copies: int) -> None:
    if beads > _MOST_BEADS or copies > _MOST_COPIES or copies * beads**2 / 2 > _MOST_PAIRS:
        raise copying.CopyError(f"{copies} copies of {beads:,} beads are too large")


class CopiesBatch(StackedBatch):
    """On any of OpenMM's platforms. Raises a CopyError if the template cannot be copied.

    The copies share a variable until their values of it differ; then the Context is made anew.
    Energies and forces between blocks are the template's, since a Context has only their totals.
    """

    def __init__(
        self, template: Simulation, snapshots: Sequence[Snapshot], platform: PlatformChoice
    ) -> None:
        super().__init__(template, snapshots)
        self._platform, self._copies = platform, len(snapshots)
        self.platform_name = platform.name
        self.description = f"{platform.name}, {self._copies} runs in one Context"
        self._scalars = of_kind(self.state, "parameter") | of_kind(self.state, "global")
        self._assigned = copying.assigned_variables(template.integrator)
        self._create_context(self._differing())

    def advance(self, steps: int) -> None:
        if not (differing := self._differing()) <= self._own:
            self._create_context(differing | self._own)
        self._load()
        try:
            self._integrator.step(steps)
        except openmm.OpenMMException as error:
            self._store()
            farthest = np.abs(self.state["positions"]).max(axis=(1, 2))
            raise TrajectoryError(int(farthest.argmax()), error) from error
        self._store()

    def mark(self) -> Callable[[], None]:
        # OpenMM's own checkpoint holds its random numbers, so that a block can be repeated.
        rewind_state, context = super().mark(), self._context
        checkpoint = context.createCheckpoint()

        def rewind() -> None:
            rewind_state()
            context.loadCheckpoint(checkpoint)
            self._loaded.clear()

        return rewind

    def compute_energies(self) -> list[dict[str, float]]:
        return [self._template_at(place).term_energies() for place in range(self._copies)]

    def compute_forces(self, place: int) -> Floats:
        return self._template_at(place).forces()

    def _template_at(self, place: int) -> Simulation:
        self.template.context.setPositions(self.state["positions"][place])
        for name, values in of_kind(self.state, "parameter").items():
            self.template.context.setParameter(name, float(values[place]))
        return self.template

    def _differing(self) -> set[str]:
        return {name for name, values in self._scalars.items() if (values != values[0]).any()}

    def _create_context(self, differing: Iterable[str]) -> None:
        template = self.template.integrator
        own = copying.own_variables(template, differing)
        system = copying.copy_system(self.template.system, self._copies, own)
        integrator = copying.copy_integrator(template, self._copies, own)
        # A later Context must not repeat the noise of an earlier one.
        rng = np.random.default_rng([template.getRandomNumberSeed(), int(self.state["step"][0])])
        integrator.setRandomNumberSeed(int(rng.integers(1, 2**31 - 1)))
        platform = self._platform
        self._context = openmm.Context(
            system, integrator, platform.openmm_platform, platform.properties
        )
        self._integrator, self._own = integrator, own
        self._mirrored = copying.read_per_dof(template, own)
        self._loaded: Snapshot = {}
        self._set_per_dof(copying.COPY_NUMBER, np.arange(float(self._copies))[:, None, None])

    def _load(self) -> None:
        """Send the Context what has changed since it last ran."""
        context = self._context
        context.setStepCount(int(self.state["step"][0]))
        context.setTime(float(self.state["time"][0]))
        for key, values in self.state.items():
            kind, _, name = key.partition("/")
            if key in self._loaded and np.array_equal(values, self._loaded[key]):
                continue
            if kind == "positions":
                context.setPositions(values.reshape(-1, 3))
            elif kind == "velocities":
                context.setVelocities(values.reshape(-1, 3))
            elif kind == "per-dof":
                self._set_per_dof(name, values)
            elif name:
                setter = self._integrator.setGlobalVariableByName
                setter = context.setParameter if kind == "parameter" else setter
                # A variable that the copies share has one name, and takes the first value.
                for each, value in zip(self._names_of(name), values.tolist(), strict=False):
                    setter(each, value)
                if name in self._mirrored:
                    self._set_per_dof(name, values[:, None, None])

    def _store(self) -> None:
        """Take from the Context what its steps may have changed."""
        state = self._context.getState(positions=True, velocities=True)
        shape = self.state["positions"].shape
        self.state["time"][:] = plain(state.getTime())
        self.state["positions"][:] = np.reshape(plain(state.getPositions(asNumpy=True)), shape)
        self.state["velocities"][:] = np.reshape(plain(state.getVelocities(asNumpy=True)), shape)
        for key, values in self.state.items():
            kind, _, name = key.partition("/")
            if name not in self._assigned:
                continue
            if kind == "per-dof":
                values[:] = np.reshape(self._integrator.getPerDofVariableByName(name), shape)
            else:
                getter = self._integrator.getGlobalVariableByName
                getter = self._context.getParameter if kind == "parameter" else getter
                values[:] = list(map(getter, self._names_of(name)))
        self._loaded = {key: values.copy() for key, values in self.state.items()}

    def _names_of(self, name: str) -> list[str]:
        if name not in self._own:
            return [name]
        return [copying.name_in_copy(name, number) for number in range(self._copies)]

    def _set_per_dof(self, name: str, values: Floats) -> None:
        values = np.broadcast_to(values, self.state["positions"].shape)
        self._integrator.setPerDofVariableByName(name, values.reshape(-1, 3).copy())
