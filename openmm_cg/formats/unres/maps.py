"""MAP: the energy on a grid of angles (UNRES manual, 8.1.17)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from openmm_cg.common.arrays import Bools, Floats
from openmm_cg.common.limits import check_count
from openmm_cg.common.units import DEGREE, KCAL
from openmm_cg.formats.unres.angles import SITES_WITH
from openmm_cg.formats.unres.cards import Card, Records
from openmm_cg.formats.unres.evaluation import Serial, energies_at, in_time, minimised
from openmm_cg.formats.unres.job import Job
from openmm_cg.formats.unres.keywords import Keyword, Keywords, flag
from openmm_cg.formats.unres.results import Results
from openmm_cg.simulation import Simulation
from openmm_cg.simulation.minimisation import Landscape

# In the order of the rows of `Internal.angles`.
ANGLES = ("THE", "PHI", "ALP", "OME")
_MOST_POINTS = 10_000_000
_VALUES = {
    "RES1": Keyword(int, None, "The first residue whose angle is set"),
    "RES2": Keyword(int, None, "The last, which may be the same"),
    "FROM": Keyword(float, None, "The first value, degrees"),
    "TO": Keyword(float, None, "The last value, degrees"),
    "NSTEP": Keyword(int, None, "The steps between the two", least=1, most=100_000),
}
KEYWORDS: Keywords = {
    **{name: flag(f"Scan {angle}") for name, angle in zip(ANGLES, "θγαβ", strict=True)},
    **_VALUES,
}


@dataclass(frozen=True, eq=False)
class _Axis:
    name: str
    angles: Bools
    degrees: Floats


@dataclass(frozen=True)
class EnergyMap(Serial):
    """Every point begins at the start. With MINIMIZE, the angles off the grid then relax."""

    axes: Sequence[_Axis]

    def calculate(self, job: Job, simulation: Simulation, results: Results) -> None:
        landscape, minimiser = Landscape(simulation), job.minimiser
        if minimiser.free is not None:
            held = np.any([axis.angles for axis in self.axes], axis=0)
            minimiser = replace(minimiser, free=minimiser.free & ~held)
        internal = job.sites.measure(job.model.beads.positions)
        results.say("# point" + "".join(f"{a.name:>14}" for a in self.axes) + f"{'ETOT':>18}")
        grid = product(*(axis.degrees for axis in self.axes))
        for number, point in enumerate(in_time(grid, job), start=1):
            for axis, value in zip(self.axes, point, strict=True):
                internal.angles[axis.angles] = value * DEGREE
            positions = job.sites.place(internal)
            if job.control["MINIMIZE"]:
                positions = minimised(minimiser, landscape, positions)
            energies = energies_at(simulation, positions)
            results.add(number, positions, energies)
            place = "".join(f"{value:14.4f}" for value in point)
            results.say(f"{number:7d}{place} {sum(energies.values()) / KCAL:17.6f}")


def read_map(records: Records, job: Job) -> EnergyMap:
    if job.minimiser.free is None:
        remedy = "Remove CART from the minimiser's card."
        raise job.control.error("MAP holds angles, which CART would free", remedy, "MAP")
    axes: list[_Axis] = []
    for _ in range(job.control["MAP"]):
        axis = _axis(records.card(KEYWORDS, "a card of the map"), job)
        if any((axis.angles & other.angles).any() for other in axes):
            raise records.error("an earlier card scans one of these angles", "Scan each once.")
        axes.append(axis)
        with records.blame():
            check_count(math.prod(len(each.degrees) for each in axes), _MOST_POINTS, "points")
    return EnergyMap(axes)


def _axis(card: Card, job: Job) -> _Axis:
    if (kind := card.one_of(*ANGLES)) is None:
        raise card.error("the card names no angle", f"Add one of {', '.join(ANGLES)}.")
    if missing := [name for name in _VALUES if name not in card]:
        raise card.error(f"the card lacks {', '.join(missing)}", "A map has no defaults.")
    row, first, last, count = ANGLES.index(kind), card["RES1"], card["RES2"], len(job.sites)
    residues = range(1, count + 1)[list(SITES_WITH.values())[row]]
    lowest, highest = residues.start, residues.stop - 1
    if not lowest <= first <= last <= highest:
        remedy = f"Give RES1 and RES2 in order, from {lowest} to {highest}."
        raise card.error(f"there is no {kind} of residues {first} to {last}", remedy)
    angles = np.zeros((len(ANGLES), count), bool)
    angles[row, first - 1 : last] = job.sites.defined[row, first - 1 : last]
    if not angles.any():
        remedy = "Choose other residues, or a model with side chains."
        raise card.error(f"residues {first} to {last} have no side-chain bead", remedy)
    degrees = np.linspace(card["FROM"], card["TO"], card["NSTEP"] + 1)
    return _Axis(f"{kind}{first}-{last}", angles, degrees)
