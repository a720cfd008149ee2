"""An OpenMM Simulation of a model, on the fastest platform."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
import openmm
from openmm import app

from openmm_cg.common.arguments import expect, number, whole
from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError, unknown
from openmm_cg.common.units import Quantity, plain
from openmm_cg.integrators import HydrodynamicIntegrator
from openmm_cg.jit import Engine
from openmm_cg.model import Model
from openmm_cg.simulation.platforms import (
    announce,
    checked_threads,
    choose_platform,
    describe_threads,
)
from openmm_cg.simulation.protocol import Protocol
from openmm_cg.simulation.queries import global_names, per_dof_names
from openmm_cg.simulation.stepping import BlockStepper

Energy = TypeVar("Energy", float, Floats)

# The second comes from OpenMM's built-in integrators, which have no variables.
_NO_SUCH_VARIABLE = (openmm.OpenMMException, AttributeError)


class Simulation(app.Simulation):
    """An `openmm.app.Simulation` of a model, which starts at the model's positions.

    Args:
        model: What to simulate. It stays at hand as the attribute `model`.
        integrator: One that no other Simulation has used.
        platform: "CUDA", "HIP", "OpenCL", "JIT", "CPU" or "Reference". "auto" takes a GPU if
            there is one, and else the JIT.
        threads: The most that the JIT or the CPU platform may use.
        system: One that you made with `model.create_system()` and then changed.
        protocols: They heat, pull, indent or restrain the model, by adding to the System and to
            the integrator.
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
        _check_kinds(model, integrator, system, protocols)
        threads = checked_threads(threads)
        choice = choose_platform(platform, threads)
        system = model.create_system() if system is None else system
        _check_sizes(len(model.beads), integrator, system)
        with _refusing_a_used_integrator():
            for protocol in protocols:
                protocol._attach(model, system, integrator)
            super().__init__(
                model.topology, system, integrator, choice.openmm_platform, choice.properties
            )
        self.context.setPositions(model.beads.positions)
        if isinstance(integrator, HydrodynamicIntegrator):
            integrator.attach(self.context, threads)
        self.model = model
        self._simulate = BlockStepper(self).simulate
        if choice.name == "JIT":
            Engine(self.context, threads)  # The Context keeps it.
        for protocol in protocols:
            protocol.start(self)
        self._announce(platform, choice.name)

    @property
    def platform_name(self) -> str:
        """The platform that takes the steps. Beside the JIT, the Context's own is "CPU"."""
        return "JIT" if self._jit else str(self.context.getPlatform().getName())

    def step(self, steps: int) -> None:
        """Take so many steps, and call the reporters that fall due."""
        super().step(whole(steps, "number of steps", least=0))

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
        """A parameter of a force, or else a global variable of the integrator: OpenMM's units."""
        if name in self.context.getParameters():
            return float(self.context.getParameter(name))
        try:
            return float(self.integrator.getGlobalVariableByName(name))
        except _NO_SUCH_VARIABLE:
            raise self._unknown_variable(name) from None

    def set_variable(self, name: str, value: Quantity) -> None:
        """Give such a variable a number in OpenMM's units, or a quantity, per mole or not."""
        self._set_variable(name, number(value, None, f"value of {name}"))

    def forces(self) -> Floats:
        """The force on each bead, in kJ/mol/nm, as the platform in use computes it."""
        if self._jit:
            return self._jit.forces()
        return np.asarray(plain(self.context.getState(forces=True).getForces(asNumpy=True)))

    @property
    def _jit(self) -> Engine | None:
        """The JIT, if it takes the steps. It is for the whole package, but not for users."""
        engine = Engine.of(self.context)
        return engine if engine and engine.is_compiled else None

    def _set_variable(self, name: str, value: float) -> None:
        """Without a check of the value, since a run that blows up is reported as such."""
        if name in self.context.getParameters():
            self.context.setParameter(name, value)
            return
        try:
            self.integrator.setGlobalVariableByName(name, value)
        except _NO_SUCH_VARIABLE:
            raise self._unknown_variable(name) from None

    def _unknown_variable(self, name: str) -> InputError:
        known = [*self.context.getParameters(), *global_names(self.integrator)]
        return unknown("variable", name, known)

    def _describe_platform(self) -> str:
        return f"JIT, {describe_threads(self._jit.threads)}" if self._jit else self.platform_name

    def _announce(self, requested: str, chosen: str) -> None:
        announce(requested, chosen, self._describe_platform())


def _check_kinds(model: object, integrator: object, system: object, protocols: Any) -> None:
    expect(model, Model, "model", "Give a Model, such as `build` and `load` make.")
    expect(integrator, openmm.Integrator, "integrator", "Give one of ours, or of OpenMM's.")
    expect(system, openmm.System | None, "system", "Start from `model.create_system()`.")
    expect(protocols, Sequence, "protocols", "Give a list, even of one protocol.")
    for protocol in protocols:
        expect(protocol, Protocol, "protocol", "Give one such as ForceRamp or QRestraint.")


def _check_sizes(beads: int, integrator: openmm.Integrator, system: openmm.System) -> None:
    if system.getNumParticles() != beads:
        raise InputError(
            f"the System has {system.getNumParticles()} particles for {beads} beads",
            "Start from this model's `create_system()`, and add no particles.",
        )
    # OpenMM would read past the end of a variable that is too short.
    for name in per_dof_names(integrator):
        if (count := len(integrator.getPerDofVariableByName(name))) not in (1, beads):
            raise InputError(
                f"the integrator has {count} values of '{name}' for {beads} beads",
                "Give one value, or one for each bead.",
            )


@contextmanager
def _refusing_a_used_integrator() -> Iterator[None]:
    """OpenMM tells that an integrator is bound to a Context only by failing."""
    try:
        yield
    except openmm.OpenMMException as error:
        if "bound to a context" not in str(error):
            raise
        raise InputError(
            "the integrator belongs to another Simulation", "Give each Simulation a new one."
        ) from None


def name_energies(system: openmm.System, of_group: Callable[[int], Energy]) -> dict[str, Energy]:
    """The energies of a System's force groups, each under the name of its first force."""
    names: dict[int, str] = {}
    for force in system.getForces():
        names.setdefault(force.getForceGroup(), force.getName())
    totals: dict[str, Energy] = {}
    for group, name in names.items():
        totals[name] = of_group(group) + totals.get(name, 0.0)
    return totals
