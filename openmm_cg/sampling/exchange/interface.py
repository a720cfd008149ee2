"""Replica exchange from Python."""

import copy
from collections.abc import Sequence
from dataclasses import KW_ONLY, InitVar, dataclass
from pathlib import Path

import openmm

from openmm_cg.common.arguments import whole
from openmm_cg.common.errors import InputError
from openmm_cg.common.text import PathLike
from openmm_cg.common.units import Quantity, plain
from openmm_cg.integrators import HydrodynamicIntegrator
from openmm_cg.model import Model
from openmm_cg.sampling.exchange.runs import exchange_runs
from openmm_cg.sampling.exchange.states import ReplicaState
from openmm_cg.sampling.exchange.swaps import Pair
from openmm_cg.simulation import RunSettings, joined_ranks, run
from openmm_cg.simulation.methods import Stepped
from openmm_cg.simulation.protocol import Protocol
from openmm_cg.simulation.queries import global_names


@dataclass(frozen=True, eq=False)
class ReplicaExchange:
    """Trajectories of a model that swap `states`, temperatures or ReplicaStates, every `period`.

    Each trajectory gets a copy of the `integrator`, which may be any of ours with a temperature.
    `pairs` are the states that may swap, by their places; neighbours unless given. Frames are
    written every `frame_period` steps, by default at each exchange, as DCD or with `xtc` as XTC.
    Under `mpirun`, every rank runs the same script and takes its share of the trajectories.
    `protocols` add restraints.
    """

    model: Model
    integrator: openmm.CustomIntegrator
    states: Sequence[ReplicaState | Quantity]
    folder: PathLike
    _: KW_ONLY
    period: int = 1000
    frame_period: int | None = None
    xtc: bool = False
    pairs: Sequence[Pair] | None = None
    protocols: Sequence[Protocol] = ()
    seed: int | None = None
    platform: str = "auto"
    threads: int | None = None

    def run(self, steps: int, *, resume: bool = False) -> None:
        """Run to step `steps`: afresh, or with `resume` from the folder's last checkpoint."""
        with joined_ranks():
            states = [s if isinstance(s, ReplicaState) else ReplicaState(s) for s in self.states]
            dynamics = _dynamics(self.integrator)
            has_velocities = self.integrator.getKineticEnergyExpression() != "0"
            settings = RunSettings(
                model=self.model,
                dynamics=dynamics,
                steps=whole(steps, "number of steps", least=0),
                # Any temperature asks for velocities, which are drawn at each state's own.
                initial_temperature=1.0 if has_velocities else 0.0,
                constraint_tolerance=self.integrator.getConstraintTolerance(),
                protocols=tuple(self.protocols),
                seed=self.seed,
                platform=self.platform,
                threads=self.threads,
                resume=resume,
            )
            periods = self.period, self.period if self.frame_period is None else self.frame_period
            folder = Path(self.folder)
            run(*exchange_runs(settings, states, folder, *periods, self.pairs, xtc=self.xtc))


@dataclass(frozen=True)
class _Copied(Stepped):
    """A copy of the user's integrator for each trajectory.

    The fields are what a resumed run must have kept, so the `template` is held outside them.
    """

    template: InitVar[openmm.CustomIntegrator]
    scheme: str
    step_size: float
    variables: dict[str, float]

    def __post_init__(self, template: openmm.CustomIntegrator) -> None:
        vars(self).update(
            _template=template, can_be_stacked=not isinstance(template, HydrodynamicIntegrator)
        )

    def create_integrator(self, model: Model) -> openmm.CustomIntegrator:
        return copy.deepcopy(vars(self)["_template"])


def _dynamics(integrator: openmm.Integrator) -> _Copied:
    if not isinstance(integrator, openmm.CustomIntegrator) or "kT" not in global_names(integrator):
        raise InputError(
            f"replica exchange cannot set the temperature of a {type(integrator).__name__}",
            "Use BAOABIntegrator, or another CustomIntegrator with the global variable kT.",
        )
    names = set(global_names(integrator)) - {"kT"}
    variables = {name: integrator.getGlobalVariableByName(name) for name in names}
    return _Copied(
        integrator, type(integrator).__name__, plain(integrator.getStepSize()), variables
    )
