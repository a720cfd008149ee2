"""SIMULATION and the commands in it (RedMDStream manual, 2.3.2)."""

import math
from collections.abc import Callable

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import SimulationError
from openmm_cg.common.units import ANGSTROM, KCAL
from openmm_cg.formats.redmdstream.nodes import Node
from openmm_cg.formats.redmdstream.protocol import analyses, molecules
from openmm_cg.formats.redmdstream.protocol.clock import Bath, steps_of
from openmm_cg.formats.redmdstream.protocol.dynamics import State
from openmm_cg.formats.redmdstream.protocol.session import Session
from openmm_cg.model import NonbondedTerm

_UNFOLDING_NOISE = 0.1 * ANGSTROM
_TEMPERATURES_CHECKED = 1000


def simulate(node: Node, session: Session) -> None:
    state = State(node, session)
    for command in node.children:
        with command.placing_errors():
            try:
                _COMMANDS[command.tag](command, state)
            except SimulationError as error:
                raise SimulationError(f"{command.path}:{command.line}: {error}") from error


def _step(node: Node, state: State) -> None:
    session = state.session
    steps = steps_of(node, session, state.step_size)
    saving = node.one_of("saveFreq", "saveFrames", is_needed=False)
    if node.flag("noSave"):
        if saving:
            raise node.error(f"STEP has both {saving} and noSave", "Keep one of them.")
        period, frames = 1, 0
    elif saving == "saveFrames":
        period, frames = _spread(session.count(node, "saveFrames"), steps)
    else:
        period = session.count(node, "saveFreq")
        if not saving:
            period = max(1, min(period, steps))
        frames = steps // period
    if session.overrides.steps is not None:
        steps = session.overrides.steps
        period, frames = _spread(frames, steps)
    _check_bath(node, state, steps)
    state.advance(steps, period, frames)


def _spread(frames: int, steps: int) -> tuple[int, int]:
    """The period that gives so many frames, and how many there is room for."""
    frames = min(frames, steps)
    return (steps // frames if frames else 1), frames


def _check_bath(node: Node, state: State, steps: int) -> None:
    moments = state.step + np.linspace(0, steps, _TEMPERATURES_CHECKED).round()
    kelvins = np.broadcast_to(state.bath.at(moments), moments.shape)
    if not (is_sound := np.isfinite(kelvins) & (kelvins >= 0)).all():
        place = is_sound.argmin()
        raise node.error(
            f"the temperature would be {kelvins[place]:g} K at step {moments[place]:.0f}",
            "Keep the expression of SET_TEMP finite and not negative.",
        )


def _set_temperature(node: Node, state: State) -> None:
    session = state.session
    is_ramp = any(map(node.has, ("start", "end", "steps", "time")))
    if is_ramp + node.has("val") + bool(node.text) != 1:
        remedy = "Give val, or end with steps or time, or an expression."
        raise node.error("SET_TEMP needs exactly one of its three forms", remedy)
    if state.mode == "integration" and (state.step or not node.has("val")):
        node.warn("this mode has no heat bath, so SET_TEMP can only set the starting velocities.")
    if is_ramp:
        start = session.number(node, "start", state.temperature)
        end = session.number(node, "end")
        steps = steps_of(node, session, state.step_size)
        state.bath = Bath.ramp(start, end, state.step, steps) if steps else Bath(end)
    elif node.has("val"):
        state.bath = Bath(session.number(node, "val"))
    elif session.is_known(node, node.text):
        state.bath = Bath.of_formula(node.text, session.variables)


def _unfold(node: Node, state: State) -> None:
    spacing, count = state.session.number(node, "dist") * ANGSTROM, len(state.model.beads)
    positions = np.zeros((count, 3))
    if node.choice("topology") == "linear":
        positions[:, 0] = spacing * (np.arange(count) - (count - 1) / 2)
    else:
        radius = spacing / (2 * math.sin(math.pi / max(count, 2)))
        turns = np.arange(count) * math.tau / count
        positions[:, :2] = radius * np.column_stack([np.cos(turns), np.sin(turns)])
    rng = state.generator(state.session.next_stream())
    positions[:, 2] = rng.uniform(-_UNFOLDING_NOISE, _UNFOLDING_NOISE, count)
    state.move_to(positions + state.molecule.beads.centre_of_mass())


def _single_point(_: Node, state: State) -> None:
    sizes = np.linalg.norm(state.forces(), axis=1) * ANGSTROM / KCAL
    state.session.say(
        f"Single point: potential energy {_energies(state)['POTENTIAL']:.6f} kcal/mol, largest "
        f"force {sizes.max():.6f} kcal/mol/Å on {state.model.beads.label(int(sizes.argmax()))}"
    )


def _temperature(_: Node, state: State) -> None:
    bath = "no heat bath" if state.mode == "integration" else f"heat bath {state.target:.2f} K"
    state.session.say(f"Temperature at step {state.step}: {state.temperature:.2f} K ({bath})")


def _energy(node: Node, state: State) -> None:
    session, energies = state.session, _energies(state)
    kind = node.choice("type", energies)
    if node.has("var"):
        session.store(node.string("var"), energies[kind])
    if node.flag("saveAll"):
        for name, energy in energies.items():
            session.store(name, energy)
    unless_stored = [] if node.has("var") or node.flag("saveAll") else [kind]
    for name in energies if node.flag("printAll") else unless_stored:
        session.say(f"Energy {name} = {energies[name]:z.6f} kcal/mol")


def _energies(state: State) -> dict[str, float]:
    """In kcal/mol."""
    terms, kinetic = state.term_energies(), state.kinetic_energy
    potential = sum(terms.values())
    nonbonded = sum(
        terms[name] for name, term in state.model.terms.items() if isinstance(term, NonbondedTerm)
    )
    sums = {"TOTAL": kinetic + potential, "KINETIC": kinetic, "POTENTIAL": potential}
    sums |= {"BONDED": potential - nonbonded, "NONBONDED": nonbonded}
    # The sums come first, and no term of the same name replaces one.
    return {name: energy / KCAL for name, energy in (sums | terms | sums).items()}


def _output(node: Node, state: State) -> None:
    # The columns of a PDB file are divided by an Å, which suits all but a force.
    vectors: dict[str, Callable[[], Floats]] = {
        "force": lambda: state.forces() * ANGSTROM**2 / KCAL,
        "momenta": lambda: state.velocities * state.model.beads.masses[:, None],
        "velocity": lambda: state.velocities,
    }
    wanted = [name for name in vectors if node.flag(name)]
    if len(wanted) > 1:
        raise node.error(f"OUTPUT asks for {' and '.join(wanted)}", "Give each its own OUTPUT.")
    columns = vectors[wanted[0]]() if wanted else state.model.beads.positions
    molecules.write_pdb(node, state.session, state.molecule, columns)


def _analyse(node: Node, state: State) -> None:
    analyses.analyse(node, state.session, state.name, state.molecule, state.recording.frames)


_COMMANDS: dict[str, Callable[[Node, State], None]] = {
    "MINIMIZE": lambda _, state: state.minimise(),
    "SET_TEMP": _set_temperature,
    "UNFOLD": _unfold,
    "SINGLE_POINT": _single_point,
    "STEP": _step,
    "TEMPERATURE": _temperature,
    "ENERGY": _energy,
    "OUTPUT": _output,
    "ANALYZE": _analyse,
}
