"""The records of restraints (UNRES manual, 8.1.12, 8.1.13 and 8.1.15)."""

import copy
import logging
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from openmm_cg.common.arrays import Ints
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import ANGSTROM, DEGREE, KCAL
from openmm_cg.formats.unres.angles import read_angles
from openmm_cg.formats.unres.cards import Card, Records
from openmm_cg.formats.unres.job import Job
from openmm_cg.formats.unres.keywords import Keyword, Keywords, positive
from openmm_cg.model.internal import ABSENT
from openmm_cg.simulation.protocol import Protocol
from openmm_cg.simulation.restraints import (
    DihedralRestraint,
    DistanceRestraint,
    FragmentRestraint,
    SAXSRestraint,
)

logger = logging.getLogger(__name__)

KEYWORDS: Keywords = {
    "NDIST": Keyword(int, 0, "So many single restraints follow, one to a line", least=0),
    "NFRAG": Keyword(int, 0, "The number of fragments that keep their shape", least=0),
    "IFRAG": Keyword(int, (), "The first and the last residue of each", least=1, is_list=True),
    "WFRAG": Keyword(float, (), "The weight of each, kcal/mol/Å²", least=0, is_list=True),
    "NPAIR": Keyword(int, 0, "The number of pairs of fragments that keep their placing", least=0),
    "IPAIR": Keyword(int, (), "The two fragments of each", least=1, is_list=True),
    "WPAIR": Keyword(float, (), "The weight of each, kcal/mol/Å²", least=0, is_list=True),
    "DIST_CUT": positive(5.0, "Their cut-off with `CONSTR_DIST=2`, or their fading with 3, Å"),
}


class _Dihedral(NamedTuple):
    last_site: int
    beads: Ints
    centre: float
    half_width: float
    """Both in degrees."""


def read_restraints(records: Records, job: Job) -> Job:
    """The job with its restraints, and with the reference if its angles stand among them."""
    dihedrals, gamma_ranges = _read_dihedrals(records, job)
    at_distances = records
    if job.control["REFSTR"] and not job.control["PDBREF"]:
        # Restraints on fragments come before the reference that they need: pass over them once.
        at_distances = copy.copy(records)
        _read_distances(records, replace(job, reference=job.built_positions))
        job = replace(job, reference=read_angles(records, job, "the reference"))
    restraints = dihedrals + _read_distances(at_distances, job) + _read_saxs(records, job)
    return replace(job, restraints=restraints, gamma_ranges=gamma_ranges)


def _read_dihedrals(
    records: Records, job: Job
) -> tuple[tuple[Protocol, ...], dict[int, tuple[float, float]]]:
    """And the ranges for random conformations, which keep even to those that have no force."""
    (count,) = records.integers(1, "the number of dihedral restraints")
    if count < 0:
        raise records.error(f"there cannot be {count} dihedral restraints", "Write 0 for none.")
    if not count:
        return (), {}
    (stiffness,) = records.numbers(1, "FTORS")
    if stiffness < 0:
        raise records.error("FTORS is negative", "Give 0 or more.")
    rows = [_read_dihedral(records, job) for _ in range(count)]
    ranges = {
        row.last_site: (
            (row.centre - row.half_width) * DEGREE,
            (row.centre + row.half_width) * DEGREE,
        )
        for row in rows
    }
    if not (acting := [row for row in rows if ABSENT not in row.beads]):
        return (), ranges
    _, beads, centres, half_widths = map(np.array, zip(*acting, strict=True))
    restraint = DihedralRestraint(beads, centres * DEGREE, half_widths * DEGREE, stiffness * KCAL)
    return (restraint,), ranges


def _read_distances(records: Records, job: Job) -> tuple[Protocol, ...]:
    if not job.control["CONSTR_DIST"]:
        return ()
    card = records.card(KEYWORDS, "the card of distance restraints")
    weight = job.weights["WSTRAIN"]
    restraints = []
    # All fragments make one term, since a System has few force groups.
    with card.blame():
        parts = [fragment._as_distances() for fragment in _fragments(card, job)]
    if parts:
        pairs = np.concatenate([part.pairs for part in parts])
        native = np.concatenate([part.lower for part in parts])
        stiffness = np.concatenate([part.stiffness for part in parts])
        restraints.append(
            DistanceRestraint(pairs, native, native, stiffness, weight=weight, name="FRAGMENTS")
        )
    if rows := [_read_distance(records, job) for _ in range(card["NDIST"])]:
        pairs, lower, upper, stiffness = map(np.array, zip(*rows, strict=True))
        restraints.append(DistanceRestraint(pairs, lower, upper, stiffness, power=4, weight=weight))
    return tuple(restraints)


def _read_saxs(records: Records, job: Job) -> tuple[Protocol, ...]:
    if not (count := job.control["NSAXS"]):
        return ()
    if count < 2:
        raise job.control.error("a distribution needs two bins", "Raise NSAXS.", "NSAXS")
    rows: list[list[float]] = []
    for _ in range(count):
        row = records.numbers(2, "a bin of the SAXS distribution")
        if min(row) < 0:
            raise records.error("a distance or a probability is negative", "Give 0 or more.")
        if rows and row[0] <= rows[-1][0]:
            raise records.error("the distances of the bins do not rise", "Sort the bins.")
        rows.append(row)
    distances, density = np.transpose(rows)
    if not density.any():
        raise records.error("the distribution is 0 everywhere", "Check its values.")
    beads = job.beads_between(1, len(job.sites))
    weight = job.weights["WSAXS"] * KCAL
    return (SAXSRestraint(beads, distances * ANGSTROM, density, weight=weight),)


def _read_dihedral(records: Records, job: Job) -> _Dihedral:
    number, centre, half_width = records.numbers(3, "a dihedral restraint")
    if number not in range(4, len(job.sites) + 1):
        raise records.error(
            f"there is no dihedral {number:g}",
            f"Name it after its last residue, from 4 to {len(job.sites)}.",
        )
    if half_width < 0:
        raise records.error("DRANGE is negative", "Give 0 or more.")
    beads = job.sites.backbone[int(number) - 4 : int(number)]
    if ABSENT in beads:
        logger.warning(
            "%s:%d: dihedral %d is not restrained: it includes a dummy, which has no bead.",
            records.path,
            records.line_number,
            number,
        )
    return _Dihedral(int(number) - 1, beads, centre, half_width)


def _read_distance(records: Records, job: Job) -> tuple[list[int], float, float, float]:
    first, second, lower, upper, kind, stiffness = records.numbers(6, "a distance restraint")
    with records.blame():
        if first % 1 or second % 1 or kind % 1 or first == second:
            raise InputError(
                "a distance restraint does not name two residues",
                "Give two residues, two limits, 0 (C-alpha) or 1 (side chain), and a constant.",
            )
        if not 0 <= lower <= upper:
            raise InputError(f"the limits are {lower:g} and {upper:g}", "Give 0 ≤ lower ≤ upper.")
        if stiffness < 0:
            raise InputError("the force constant is negative", "Give 0 or more.")
        if kind and (job.sites.sides == ABSENT).all():
            raise InputError(
                "the model has no side chains to restrain",
                "Use --model united, or restrain the C-alphas with the flag 0.",
            )
        pair = [job.bead(int(residue), side_chain=bool(kind)) for residue in (first, second)]
    return pair, lower * ANGSTROM, upper * ANGSTROM, stiffness * KCAL / ANGSTROM**4


def _fragments(card: Card, job: Job) -> list[FragmentRestraint]:
    """The fragments and pairs of fragments that have a weight."""
    mode, reach = job.control["CONSTR_DIST"], card["DIST_CUT"] * ANGSTROM
    ranges, weights = _listed(card, "FRAG")
    couples, couple_weights = _listed(card, "PAIR")
    if ranges and job.reference is None:
        raise card.error("fragments need a reference structure", "Add PDBREF or REFSTR.", "NFRAG")
    if couples and np.max(couples) > len(ranges):
        raise card.error(
            f"there is no fragment {np.max(couples)}", f"NFRAG is {len(ranges)}.", "IPAIR"
        )
    with card.blame("IFRAG"):
        beads = [job.beads_between(*each) for each in ranges]
    sides = [*((each, None) for each in beads), *((beads[i - 1], beads[j - 1]) for i, j in couples)]
    return [
        FragmentRestraint(
            first,
            job.reference,
            weight * KCAL / ANGSTROM**2,
            others=second,
            cutoff=reach if mode == 2 else None,
            fade=reach if mode == 3 else None,
        )
        for (first, second), weight in zip(sides, weights + couple_weights, strict=True)
        if weight
    ]


def _listed(card: Card, kind: str) -> tuple[list[tuple[int, int]], tuple[float, ...]]:
    """The two numbers and the weight of each FRAG or PAIR."""
    count = card[f"N{kind}"]
    for name, wanted in ((f"I{kind}", 2 * count), (f"W{kind}", count)):
        if len(card[name]) != wanted:
            remedy = f"N{kind}={count} needs {wanted}. A comma parts two; it is no decimal point."
            raise card.error(f"{name} has {len(card[name])} values", remedy, name)
    numbers = card[f"I{kind}"]
    return list(zip(numbers[::2], numbers[1::2], strict=True)), card[f"W{kind}"]
