"""An OpenMM Simulation of a model, on the fastest platform."""

import logging
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
import openmm
from openmm import app

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import plain
from openmm_cg.integrators import HydrodynamicIntegrator
from openmm_cg.jit import Engine
from openmm_cg.model import Model
from openmm_cg.simulation.platforms import choose_platform
from openmm_cg.simulation.protocol import Protocol
from openmm_cg.simulation.stepping import BlockStepper

logger = logging.getLogger(__name__)

Energy = TypeVar("Energy", float, Floats)


class Simulation(app.Simulation):
    """An `openmm.app.Simulation` of a model, which starts at the model's positions.

    `platform` is "auto", "CUDA", "HIP", "OpenCL", "JIT", "CPU" or "Reference". `threads` is the
    most that the JIT or the CPU platform may use. Pass a `system` to run one that you made with
    `model.create_system()` and then changed. `protocols` heat, pull or indent the model.
    """

    def __init__(
        self,
        model: Model,
        integrator: openmm.Integrator,
        platform: str = "auto",
        *,
        threads: int | None = None,
        system: openmm.System | None = None,
        protocols: Sequence[Protocol] = (),
    ) -> None:
        choice = choose_platform(platform, threads)
        system = model.create_system() if system is None else system
        _check_per_dof_variables(integrator, len(model.beads))

        for protocol in protocols:
            protocol.attach(model, system, integrator)
        super().__init__(
            model.topology, system, integrator, choice.openmm_platform, choice.properties
        )
        self.context.setPositions(model.beads.positions)
        if isinstance(integrator, HydrodynamicIntegrator):
            integrator.attach(self.context, threads)
        self.model = model
        self._simulate = BlockStepper(self).simulate
        self._engine = Engine(self.context, threads) if choice.name == "JIT" else None
        for protocol in protocols:
            protocol.start(self)
        self._announce(platform)

    @property
    def platform_name(self) -> str:
        """The platform that takes the steps. Beside the JIT, the Context's own is "CPU"."""
        return "JIT" if self._jit else str(self.context.getPlatform().getName())

    def term_energies(self) -> dict[str, float]:
        """The potential energy of each term, in kJ/mol.

        Forces that share a force group are reported together, under the name of the first.
        """
        if self._jit:
            return name_energies(self.system, self._jit.group_energies().__getitem__)

        def energy_of(group: int) -> float:
            state = self.context.getState(energy=True, groups={group})
            return float(plain(state.getPotentialEnergy()))

        return name_energies(self.system, energy_of)

    def variable(self, name: str) -> float:
        """A parameter of a force, or else a global variable of the integrator."""
        if name in self.context.getParameters():
            return float(self.context.getParameter(name))
        return float(self.integrator.getGlobalVariableByName(name))

    def set_variable(self, name: str, value: float) -> None:
        if name in self.context.getParameters():
            self.context.setParameter(name, value)
        else:
            self.integrator.setGlobalVariableByName(name, value)

    def forces(self) -> Floats:
        """The force on each bead, in kJ/mol/nm, as the platform in use computes it."""
        if self._jit:
            return self._jit.forces()
        return np.asarray(plain(self.context.getState(forces=True).getForces(asNumpy=True)))

    @property
    def _jit(self) -> Engine | None:
        return self._engine if self._engine and self._engine.is_compiled else None

    def _describe_platform(self) -> str:
        if not self._jit:
            return self.platform_name
        return f"JIT, {self._jit.threads} thread{'s' * (self._jit.threads > 1)}"

    def _announce(self, requested: str) -> None:
        reason = " (no GPU was found)" if self._engine and requested.lower() == "auto" else ""
        logger.info("Platform: %s%s", self._describe_platform(), reason)


def _check_per_dof_variables(integrator: openmm.Integrator, beads: int) -> None:
    """OpenMM would read past the end of one that is too short."""
    for index in range(getattr(integrator, "getNumPerDofVariables", int)()):
        if (count := len(integrator.getPerDofVariable(index))) not in (1, beads):
            name = integrator.getPerDofVariableName(index)
            raise InputError(
                f"the integrator has {count} values of '{name}' for {beads} beads",
                "Give one value, or one for each bead.",
            )


def name_energies(system: openmm.System, of_group: Callable[[int], Energy]) -> dict[str, Energy]:
    """The energies of a System's force groups, each under the name of its first force."""
    names: dict[int, str] = {}
    for force in system.getForces():
        names.setdefault(force.getForceGroup(), force.getName())
    totals: dict[str, Energy] = {}
    for group, name in names.items():
        totals[name] = of_group(group) + totals.get(name, 0.0)
    return totals
