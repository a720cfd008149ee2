"""The Ermak-McCammon step with a mobility tensor."""

import weakref

import numpy as np
import openmm

from openmm_cg.common.arguments import whole
from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError, unknown
from openmm_cg.common.units import LENGTH, MASS, TIME, Quantity
from openmm_cg.integrators.base import ThermalIntegrator, values_by_bead
from openmm_cg.integrators.brownian import WATER_VISCOSITY, stokes_mobility
from openmm_cg.integrators.hydrodynamics.cholesky import Cholesky
from openmm_cg.integrators.hydrodynamics.lanczos import Lanczos
from openmm_cg.integrators.hydrodynamics.noise import Noise, Solver, Workspace
from openmm_cg.integrators.hydrodynamics.tea import TEA
from openmm_cg.jit.codegen.control import outlined
from openmm_cg.jit.codegen.elementary import sqrt
from openmm_cg.jit.codegen.memory import Buffer, in_whole_vectors
from openmm_cg.jit.codegen.random import Draw
from openmm_cg.jit.codegen.values import F64, LANES, Value, select
from openmm_cg.jit.codegen.vectors import Vec3
from openmm_cg.jit.prelude import Kernel, Prelude
from openmm_cg.jit.prelude_runner import PreludeRunner
from openmm_cg.jit.reading.integrator import seed_of
from openmm_cg.jit.reading.system import masses_of
from openmm_cg.jit.state import State
from openmm_cg.jit.team import Team

NOISES: dict[str, type[Noise]] = {"lanczos": Lanczos, "tea": TEA, "cholesky": Cholesky}


class HydrodynamicIntegrator(ThermalIntegrator):
    """Δx = μ·F·dt + √(2·kT·dt·μ)·g, where μ is the Rotne-Prager-Yamakawa mobility tensor.

    `temperature` is in K and `step_size` in ps. `radii` (nm) set the coupling, and with `viscosity`
    (u/nm/ps, or a Quantity such as Pa·s; water's by default) each bead's own mobility, unless
    `mobility` (ps/u) gives that. Radii and mobility are one value, or one for each bead.
    `noise` is "lanczos", "tea" or "cholesky", or `Lanczos(...)`, `TEA(...)` or `Cholesky()`.

    A massless bead is fixed: its force moves no other bead, and it does not screen the flow.

    `openmm_cg.Simulation` sets this integrator up. With any other Context, call `attach` once.
    """

    def __init__(
        self,
        temperature: Quantity,
        step_size: Quantity,
        *,
        radii: Quantity,
        viscosity: Quantity = WATER_VISCOSITY,
        mobility: Quantity | None = None,
        noise: Noise | str = "lanczos",
    ) -> None:
        super().__init__(temperature, step_size)
        noise = _resolve(noise)
        mobility = stokes_mobility(radii, viscosity) if mobility is None else mobility
        self._prelude = _Displacement(
            values_by_bead(radii, LENGTH, "hydrodynamic radius"),
            values_by_bead(mobility, TIME / MASS, "mobility"),
            noise,
        )
        for name in noise._global_variables:
            self.addGlobalVariable(name, 0)
        for name in ("displacement", *noise._per_dof_variables):
            self.addPerDofVariable(name, 0)
        self.addComputePerDof("x", "x + displacement")
        self.addConstrainPositions()
        self.setKineticEnergyExpression("0")

    def attach(self, context: openmm.Context, threads: int | None = None) -> None:
        """Take the forces from `context`, the one that was made with this integrator.

        The tensor is worked out on the CPU, by at most `threads` threads.
        """
        if not isinstance(context, openmm.Context) or context.getIntegrator() is not self:
            raise InputError(
                "a HydrodynamicIntegrator can only be attached to its own Context",
                "Pass simulation.context, of the Simulation that was made with it.",
            )
        if threads is not None:
            threads = whole(threads, "number of threads")
        self._prelude.check_size(context.getSystem().getNumParticles())
        _bindings[self] = _Binding(context, threads)

    def step(self, steps: int) -> None:
        """Take `steps` steps. On OpenMM's platforms, which hold no tensor, Python runs at each."""
        if self not in _bindings:
            raise InputError(
                "a HydrodynamicIntegrator does not know its Context",
                "Use openmm_cg.Simulation, or call integrator.attach(simulation.context).",
            )
        for _ in range(steps):
            _bindings[self].set_displacement(self._prelude)
            super().step(1)


def _resolve(noise: Noise | str) -> Noise:
    if isinstance(noise, Noise):
        return noise
    if not isinstance(noise, str):
        raise InputError(f"the noise is {noise!r}", 'Give a name such as "tea", or TEA(period=10).')
    if noise.lower() not in NOISES:
        raise unknown("kind of noise", noise, NOISES)
    return NOISES[noise.lower()]()


class _Binding:
    """An integrator's link to its Context, for the steps that OpenMM's platforms take."""

    def __init__(self, context: openmm.Context, threads: int | None) -> None:
        self._context, self._threads = weakref.proxy(context), threads
        self._seed = seed_of(context.getIntegrator())
        self._runner: PreludeRunner | None = None

    def set_displacement(self, prelude: "_Displacement") -> None:
        kept = list(prelude.noise._per_dof_variables)
        if self._runner is None:
            masses = masses_of(self._context.getSystem())
            per_dof, globals_ = ["displacement", *kept], ["kT", *prelude.noise._global_variables]
            self._runner = PreludeRunner(prelude, masses, per_dof, globals_, self._threads)
        self._runner.run(self._context, self._seed, kept)


# Not on the integrator, so that it can be copied.
_bindings: weakref.WeakKeyDictionary[HydrodynamicIntegrator, _Binding] = weakref.WeakKeyDictionary()


class _Displacement(Prelude):
    """With S the roots of the beads' own mobilities, Δx = S·(dt·M·S·F + √(2·kT·dt)·√M·g)."""

    def __init__(self, radii: Floats, mobilities: Floats, noise: Noise) -> None:
        self.radii, self.mobilities, self.noise = radii, mobilities, noise
        self.failures = noise._failures

    def check_size(self, beads: int) -> None:
        for what, values in (("radii", self.radii), ("mobilities", self.mobilities)):
            if len(values) not in (1, beads):
                raise InputError(
                    f"the integrator has {len(values)} {what} for {beads} beads",
                    "Give one value, or one for each bead.",
                )
        self.noise._check_size(beads)

    def nanoseconds(self, beads: int) -> float:
        return beads**2

    def bind(self, state: State, team: Team) -> Kernel:
        self.check_size(state.beads)
        work = Workspace(state, team, np.broadcast_to(self.radii, state.beads))
        mobilities = np.broadcast_to(self.mobilities, state.beads)
        return _Step(work, mobilities, self.noise._bind(work)).run


class _Step:
    def __init__(self, work: Workspace, mobilities: Floats, solve: Solver) -> None:
        self._work, self._state, self._solve = work, work.state, solve
        self._roots = Buffer.of(F64, in_whole_vectors(np.sqrt(mobilities)))

    def run(self, worker: Value, draw: Draw) -> Value:
        for part in self._work.team.parts_of(worker):
            self._prepare(part, draw.seed, draw.trajectory, draw.step, draw.number)
        failure = self._solve(worker, draw.step)
        for part in self._work.team.parts_of(worker):
            self._combine(worker, part)
        return failure

    @outlined
    def _prepare(self, part: Value, *stream: Value) -> None:
        state, work = self._state, self._work
        for row in state.rows_of(part):
            beads = state.beads_in(row)
            is_fixed = state.masses.vector(row * LANES).equals(0)
            force = state.per_dof["f"][row] * self._roots.vector(row * LANES)
            work.force[row] = Vec3(select(is_fixed, 0.0, component) for component in force)
            seed, trajectory, step, number = stream
            white = Draw(seed, trajectory, step, number, beads).gaussian()
            work.white[row] = Vec3(select(beads < work.beads, each, 0.0) for each in white)

    @outlined
    def _combine(self, worker: Value, part: Value) -> None:
        state, work = self._state, self._work
        bath = state.load_globals(worker, ["dt", "kT"])
        spread = sqrt(2 * bath["kT"] * bath["dt"])
        for row in state.rows_of(part):
            move = work.drift[row] * bath["dt"] + work.coloured[row] * spread
            state.per_dof["displacement"][row] = move * self._roots.vector(row * LANES)
