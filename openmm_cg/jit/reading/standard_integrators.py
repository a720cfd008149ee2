"""OpenMM's own integrators, written out as CustomIntegrators."""

from collections.abc import Callable

import openmm
from openmm import unit

from openmm_cg.jit.errors import UnsupportedError


def as_custom(integrator: openmm.Integrator) -> openmm.CustomIntegrator:
    """The same scheme. `bath_of` gives the values of its variables `kT` and `friction`."""
    for standard, add_steps in _SCHEMES.items():
        if isinstance(integrator, standard):
            custom = openmm.CustomIntegrator(0)
            for name in bath_of(integrator):
                custom.addGlobalVariable(name, 0)
            custom.addPerDofVariable("earlier", 0)
            custom.addUpdateContextState()
            add_steps(custom)
            return custom
    raise UnsupportedError(f"a {type(integrator).__name__}")


def bath_of(integrator: openmm.Integrator) -> dict[str, float]:
    if isinstance(integrator, openmm.VerletIntegrator):
        return {}
    return {
        "kT": _GAS_CONSTANT * integrator.getTemperature().value_in_unit(unit.kelvin),
        "friction": integrator.getFriction().value_in_unit(unit.picosecond**-1),
    }


def _verlet(custom: openmm.CustomIntegrator) -> None:
    custom.addComputePerDof("v", "v + dt*f/m")
    custom.addComputePerDof("x", "x + dt*v")
    _constrain(custom)


def _langevin_middle(custom: openmm.CustomIntegrator) -> None:
    custom.addComputePerDof("v", "v + dt*f/m")
    custom.addConstrainVelocities()
    custom.addComputePerDof("x", "x + 0.5*dt*v")
    custom.addComputePerDof("v", "a*v + sqrt((1 - a^2)*kT/m)*gaussian; a = exp(-friction*dt)")
    custom.addComputePerDof("x", "x + 0.5*dt*v")
    _constrain(custom)


def _brownian(custom: openmm.CustomIntegrator) -> None:
    custom.addComputePerDof("v", "f/(friction*m) + sqrt(2*kT/(friction*m*dt))*gaussian")
    custom.addComputePerDof("x", "x + dt*v")
    _constrain(custom)


def _constrain(custom: openmm.CustomIntegrator) -> None:
    custom.addComputePerDof("earlier", "x")
    custom.addConstrainPositions()
    custom.addComputePerDof("v", "v + (x - earlier)/dt")


_GAS_CONSTANT = unit.MOLAR_GAS_CONSTANT_R.value_in_unit(unit.kilojoule_per_mole / unit.kelvin)
_SCHEMES: dict[type, Callable[[openmm.CustomIntegrator], None]] = {
    openmm.VerletIntegrator: _verlet,
    openmm.LangevinMiddleIntegrator: _langevin_middle,
    openmm.BrownianIntegrator: _brownian,
}
