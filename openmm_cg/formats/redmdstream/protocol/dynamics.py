"""A molecule in a SIMULATION. All that needs its forces is a run of the one loop."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.common.limits import size_text
from openmm_cg.common.units import ANGSTROM, BOLTZMANN
from openmm_cg.formats.redmdstream.nodes import Node
from openmm_cg.formats.redmdstream.protocol import molecules
from openmm_cg.formats.redmdstream.protocol.clock import Bath, duration
from openmm_cg.formats.redmdstream.protocol.frames import Recording
from openmm_cg.formats.redmdstream.protocol.session import Session
from openmm_cg.simulation import Dynamics, Frame, Output, RunSettings, Writer, methods, run
from openmm_cg.simulation.minimisation import Minimiser
from openmm_cg.simulation.motion import kinetic_energy, maxwell_velocities
from openmm_cg.simulation.start import choose_seed

# The attributes that only one mode uses.
_OWN_ATTRIBUTES = {"berendsen": "tau", "langevin": "gamma", "brownian": "hr"}
MOST_FRAME_BYTES = 64 * 2**30


@dataclass(frozen=True)
class _Watcher(Writer):
    see: Callable[[Frame], None]

    def record(self, frame: Frame) -> bytes:
        self.see(frame)
        return b""


class State:
    def __init__(self, node: Node, session: Session) -> None:
        self.session, self.name = session, node.string("mol")
        self.molecule = molecules.named_by(node, session)
        self.model = self.molecule.model()
        if session.adapt:
            session.adapt(self.name, self.model)
        self.mode = node.choice("mode")
        self.step, self.step_size = 0, duration(node, "dt", session)
        self.bath = Bath(session.number(node, "temp"))
        self.recording = Recording(node, session, self.model.beads)
        self._keeps_frames = bool(node.all("ANALYZE")) and not node.has("dcd")
        self._method = self._read_method(node)
        self._seed, self._velocity_stream = self._read_seed(node), session.next_stream()
        lengths = methods.rigid_lengths(self.model)
        tolerance = session.number(node, "rigid_tol") * ANGSTROM
        self._tolerance = tolerance / float(lengths.max() if len(lengths) else 1)
        self._velocities: Floats | None = None
        self._energies: dict[str, float] | None = None
        self._forces: Floats | None = None
        if session.is_rehearsal:
            self._method(0.0).create_integrator(self.model)

    @property
    def target(self) -> float:
        return float(self.bath.at(self.step))

    @property
    def velocities(self) -> Floats:
        """Until the first step, those that it would start with."""
        if self._velocities is not None:
            return self._velocities
        kelvin = 0.0 if self.mode == "brownian" else max(self.target, 0.0)
        rng = self.generator(self._velocity_stream)
        return maxwell_velocities(self.model.beads.masses, kelvin, rng)

    @property
    def kinetic_energy(self) -> float:
        return kinetic_energy(self.model.beads.masses, self.velocities)

    @property
    def temperature(self) -> float:
        """From the velocities, or the bath's where there are none."""
        if self.mode == "brownian" or self._velocities is None:
            return self.target
        freedom = max(methods.degrees_of_freedom(self.model), 1)
        return 2 * self.kinetic_energy / (BOLTZMANN * freedom)

    def generator(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([self._seed, stream])

    def move_to(self, positions: Floats) -> None:
        self.model.beads.positions = positions
        self._energies = self._forces = None

    def term_energies(self) -> dict[str, float]:
        if self._energies is None:
            self._run(methods.Timeless())
        return {name: (self._energies or {}).get(name, 0.0) for name in self.model.terms}

    def forces(self) -> Floats:
        if self._forces is None:
            self._run(methods.Timeless())
        return np.zeros_like(self.model.beads.positions) if self._forces is None else self._forces

    def minimise(self) -> None:
        self._run(methods.Timeless(), minimise=Minimiser())

    def advance(self, steps: int, period: int, frames: int) -> None:
        """Take the steps, and save so many frames, one at the end of each period."""

        def save(frame: Frame) -> None:
            if 0 < frame.step <= frames * period:
                self.recording.add(frame.positions, period, self.step_size)

        if self.session.is_rehearsal:
            self.recording.frames.count += frames
            self._check_memory()
        self._run(
            self._method(self.target),
            steps,
            (Output(_Watcher(save), None, period),) if frames else (),
            protocols=() if self.mode == "integration" else self.bath.schedules(self.step),
        )
        self.step += steps

    def _check_memory(self) -> None:
        count = self.recording.frames.count
        if self._keeps_frames and count * self.model.beads.positions.nbytes > MOST_FRAME_BYTES:
            raise InputError(
                f"{count:,} frames would take more than {size_text(MOST_FRAME_BYTES)} of memory",
                "Save fewer, or give the SIMULATION a dcd.",
            )

    def _run(
        self, dynamics: Dynamics, steps: int = 0, outputs: tuple[Output, ...] = (), **more: Any
    ) -> None:
        session = self.session
        if session.is_rehearsal:
            return
        settings = RunSettings(
            model=self.model,
            dynamics=dynamics,
            steps=steps,
            # Runs that take no steps use no number, so that printing leaves the trajectory alone.
            trajectory=session.next_stream() if steps else 0,
            velocities=self.velocities,
            seed=self._seed,
            constraint_tolerance=self._tolerance,
            outputs=(*outputs, Output(_Watcher(self._take_over), None, None, is_final=True)),
            shows_progress=steps > 0 and not session.is_quiet,
            platform=session.overrides.platform,
            threads=session.overrides.threads,
            **more,
        )
        summary, total = run(settings), session.summary
        if steps:
            total.runs = 1
            total.steps += summary.steps
            total.simulated_time += summary.simulated_time
            total.seconds += summary.seconds
            total.stepping_seconds += summary.stepping_seconds

    def _take_over(self, last: Frame) -> None:
        self.move_to(last.positions)
        self._energies, self._forces = last.term_energies, last.forces
        if last.dynamics.has_velocities:
            self._velocities = last.velocities

    def _read_seed(self, node: Node) -> int:
        session = self.session
        own = session.count(node, "seed") if node.has("seed") else None
        if session.seed is not None or session.is_rehearsal:
            return session.seed or 0
        return choose_seed() if own is None else own

    def _read_method(self, node: Node) -> Callable[[float], Dynamics]:
        """The dynamics, given the temperature of the bath."""
        for mode, attribute in _OWN_ATTRIBUTES.items():
            if mode != self.mode and node.has(attribute):
                node.warn(f"{attribute} has no effect unless the mode is {mode}.")
        step_size = self.step_size
        if self.mode == "berendsen":
            tau = duration(node, "tau", self.session)
            return lambda kelvin: methods.Berendsen(step_size, kelvin, tau)
        if self.mode == "langevin":
            gamma = self.session.number(node, "gamma")
            return lambda kelvin: methods.Langevin(step_size, kelvin, gamma)
        if self.mode == "brownian":
            self._set_radii(node)
            return lambda kelvin: methods.Brownian(step_size, kelvin)
        return lambda _: methods.VelocityVerlet(step_size)

    def _set_radii(self, node: Node) -> None:
        beads = self.model.beads
        radii = self.molecule.column("HR") * ANGSTROM
        if node.has("hr"):
            radii = np.where(radii > 0, radii, self.session.number(node, "hr") * ANGSTROM)
        if len(lacking := np.flatnonzero(~(radii > 0))):
            raise node.error(
                f"{beads.label(lacking[0])} has no hydrodynamic radius",
                "Add hr, in Å, or give its ATOMTYPE the variable HR.",
            )
        beads.properties["radius"] = radii
        methods.set_masses_by_drag(self.model)
