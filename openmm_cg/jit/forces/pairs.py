"""Nonbonded forces: one bead against whole blocks of beads."""

from collections.abc import Callable, Iterator

from openmm_cg.jit.codegen.control import loop, outlined
from openmm_cg.jit.codegen.memory import Buffer, Pointer, Variable, scratch
from openmm_cg.jit.codegen.values import F32, F64, LANES, Value, constant, intrinsic
from openmm_cg.jit.codegen.vectors import AXES, Vec3, fold, fold_each, join, piece
from openmm_cg.jit.forces.blocks import Blocks
from openmm_cg.jit.forces.interaction import Pairs, Pull
from openmm_cg.jit.forces.pair_list import ENTRIES_PER_PASS, PairList
from openmm_cg.jit.forces.pair_parameters import PairParameters
from openmm_cg.jit.reading.description import PairForce
from openmm_cg.jit.state import ROW, State, load_bead
from openmm_cg.jit.team import Team

_WIDTH = ENTRIES_PER_PASS * LANES


class PairKernel:
    def __init__(self, force: PairForce, blocks: Blocks, state: State, team: Team) -> None:
        self.group = force.group
        self.list = PairList(force, blocks, team)
        self.parameters = PairParameters(force, blocks)
        self._interaction = self.parameters.interaction
        self._blocks, self._state = blocks, state
        self._cutoff_squared = Buffer.of(F32, [force.cutoff**2])

    @outlined
    def add_forces(self, worker: Value, part: Value) -> None:
        pairs_of = self._pair_loop(part)
        formulas = self._interaction.load(self._state, worker)
        forces = self._blocks.forces.row(part)
        sums = [Variable(constant(0, F32, LANES)) for _ in AXES]
        unfolded = scratch(F32, LANES * ROW)
        for block in self.list.blocks_of(part):
            for lane in loop(0, LANES):
                for total in sums:
                    total.value = 0
                for pairs in pairs_of(block, lane):
                    pulls = formulas.pulls(pairs.measure, pairs.variables, pairs.masked)
                    for pull in pulls:
                        _apply(pull, pairs.partners, sums, forces)
                for axis, total in enumerate(sums):
                    unfolded[lane * ROW + axis * LANES] = total.value
            for axis in AXES:
                of_beads = [unfolded.vector(lane * ROW + axis * LANES) for lane in range(LANES)]
                forces.add(block * ROW + axis * LANES, fold_each(of_beads))

    @outlined
    def energy(self, worker: Value, part: Value) -> Value:
        pairs_of = self._pair_loop(part)
        formulas = self._interaction.load(self._state, worker)
        total = Variable(constant(0, F64, LANES))
        for block in self.list.blocks_of(part):
            for lane in loop(0, LANES):
                for pairs in pairs_of(block, lane):
                    energy = formulas.energy(pairs.measure, pairs.variables)
                    energy = pairs.masked(energy).to(F64)
                    for start in range(0, _WIDTH, LANES):
                        total.value += piece(energy, start, LANES)
        return fold(total.value)

    def _pair_loop(self, part: Value) -> Callable[[Value, Value], Iterator[Pairs]]:
        """Loads what all pairs share. The result loops over the pairs of the bead in a lane."""
        shared = self.parameters.uniform(_WIDTH)
        cutoff_squared = self._cutoff_squared[0]
        positions, shorten = self._blocks.positions, self._blocks.nearest_images()

        def pairs_of(block: Value, lane: Value) -> Iterator[Pairs]:
            position = load_bead(positions + (block * ROW + lane))
            parameters_against = self.parameters.of_slot(block * LANES + lane)
            for entries in self.list.passes(part, block * LANES + lane):
                others, masks = (list(column) for column in zip(*entries, strict=True))
                separation = Vec3(
                    join([positions.vector(other * ROW + axis * LANES) for other in others]) - own
                    for axis, own in enumerate(position)
                )
                separation = shorten(separation)
                is_interacting = join(masks) & (separation.square() < cutoff_squared)
                yield Pairs(others, separation, shared | parameters_against(others), is_interacting)

        return pairs_of


def _apply(pull: Pull, blocks: list[Value], sums: list[Variable], forces: Pointer) -> None:
    """Add a pull to the sums of the one bead, and take it from the beads of the blocks."""
    for entry, block in enumerate(blocks):
        slope = piece(pull.slope, entry * LANES, LANES)
        for axis, component in enumerate(pull.direction):
            direction, place = piece(component, entry * LANES, LANES), block * ROW + axis * LANES
            sums[axis].value = intrinsic("fmuladd", direction, slope, sums[axis].value)
            forces[place] = intrinsic("fmuladd", direction, -slope, forces.vector(place))
