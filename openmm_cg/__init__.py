"""Coarse-grained models of proteins and nucleic acids on OpenMM.

The names in `__all__` are the public interface; the subpackages are private. Each name is imported
when it is first used, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from openmm_cg.analysis.exchange import ExchangeAnalysis
    from openmm_cg.common.errors import InputError, SimulationError
    from openmm_cg.formats import build, load, save
    from openmm_cg.integrators import (
        TEA,
        BAOABIntegrator,
        BBKIntegrator,
        BerendsenIntegrator,
        Cholesky,
        ErmakMcCammonIntegrator,
        HydrodynamicIntegrator,
        Lanczos,
        LeapfrogIntegrator,
        MomentumScalingIntegrator,
        NoseHooverIntegrator,
        VelocityVerletIntegrator,
    )
    from openmm_cg.model import Beads, Model, NonbondedTerm, Term
    from openmm_cg.sampling.exchange import ReplicaExchange, ReplicaState
    from openmm_cg.simulation import Simulation
    from openmm_cg.simulation.minimisation import Minimiser
    from openmm_cg.simulation.protocols import (
        DiscreteSurface,
        FlatSurface,
        ForceClamp,
        ForceRamp,
        Heating,
        Indentation,
        PlanePulling,
    )
    from openmm_cg.simulation.restraints import (
        BackboneRestraint,
        DihedralRestraint,
        DistanceRestraint,
        FragmentRestraint,
        QRestraint,
        SAXSRestraint,
    )
    from openmm_cg.simulation.stepping import accelerate

__all__ = [
    "TEA",
    "BAOABIntegrator",
    "BBKIntegrator",
    "BackboneRestraint",
    "Beads",
    "BerendsenIntegrator",
    "Cholesky",
    "DihedralRestraint",
    "DiscreteSurface",
    "DistanceRestraint",
    "ErmakMcCammonIntegrator",
    "ExchangeAnalysis",
    "FlatSurface",
    "ForceClamp",
    "ForceRamp",
    "FragmentRestraint",
    "Heating",
    "HydrodynamicIntegrator",
    "Indentation",
    "InputError",
    "Lanczos",
    "LeapfrogIntegrator",
    "Minimiser",
    "Model",
    "MomentumScalingIntegrator",
    "NonbondedTerm",
    "NoseHooverIntegrator",
    "PlanePulling",
    "QRestraint",
    "ReplicaExchange",
    "ReplicaState",
    "SAXSRestraint",
    "Simulation",
    "SimulationError",
    "Term",
    "VelocityVerletIntegrator",
    "accelerate",
    "build",
    "load",
    "save",
]

_ROOMS = {
    "analysis.exchange": ["ExchangeAnalysis"],
    "common.errors": ["InputError", "SimulationError"],
    "formats": ["build", "load", "save"],
    "integrators": [
        "BAOABIntegrator",
        "BBKIntegrator",
        "BerendsenIntegrator",
        "Cholesky",
        "ErmakMcCammonIntegrator",
        "HydrodynamicIntegrator",
        "Lanczos",
        "LeapfrogIntegrator",
        "MomentumScalingIntegrator",
        "NoseHooverIntegrator",
        "TEA",
        "VelocityVerletIntegrator",
    ],
    "model": ["Beads", "Model", "NonbondedTerm", "Term"],
    "sampling.exchange": ["ReplicaExchange", "ReplicaState"],
    "simulation": ["Simulation"],
    "simulation.minimisation": ["Minimiser"],
    "simulation.protocols": [
        "DiscreteSurface",
        "FlatSurface",
        "ForceClamp",
        "ForceRamp",
        "Heating",
        "Indentation",
        "PlanePulling",
    ],
    "simulation.restraints": [
        "BackboneRestraint",
        "DihedralRestraint",
        "DistanceRestraint",
        "FragmentRestraint",
        "QRestraint",
        "SAXSRestraint",
    ],
    "simulation.stepping": ["accelerate"],
}


def __getattr__(name: str) -> Any:
    for room, names in _ROOMS.items():
        if name in names:
            return getattr(import_module(f"openmm_cg.{room}"), name)
    raise AttributeError(f"module 'openmm_cg' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
