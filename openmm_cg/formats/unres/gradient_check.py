"""CHECKGRAD: analytical derivatives beside central differences."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.units import ANGSTROM, KCAL
from openmm_cg.formats.unres.evaluation import Serial, energies_at, minimised
from openmm_cg.formats.unres.job import Job
from openmm_cg.formats.unres.maps import ANGLES
from openmm_cg.formats.unres.results import Results
from openmm_cg.model.internal import ABSENT
from openmm_cg.simulation import Simulation
from openmm_cg.simulation.minimisation import Landscape

# A variable, its analytical derivative and its numerical one.
Rows = Iterator[tuple[str, float, float]]
Energy = Callable[[Floats], float]

_STEP = 1e-6  # nm or radians


class GradientCheck(Serial):
    """Forces come from the platform in use. Differences need Reference's double precision."""

    def calculate(self, job: Job, simulation: Simulation, results: Results) -> None:
        positions, landscape = job.model.beads.positions, Landscape(simulation)
        if job.control["MINIMIZE"]:
            positions = minimised(job.minimiser, landscape, positions)
        results.describe(1, positions, energies_at(simulation, positions))
        forces, exact = landscape.evaluate(positions)[1], simulation
        if simulation.platform_name != "Reference":
            exact = replace(
                job, overrides=replace(job.overrides, platform="Reference")
            ).simulation()

        def energy(moved: Floats) -> float:
            return sum(energies_at(exact, moved).values())

        if job.control["CARINT"]:
            unit, rows = "Å/rad", _geometry(job, positions)
        elif job.control["CART"]:
            unit, rows = "kcal/mol/Å", _by_bond(job, positions, forces, energy)
        else:
            unit, rows = "kcal/mol/rad", _by_angle(job, positions, forces, energy)
        results.say(f"{'Variable':<12}{'analytical':>18}{'numerical':>18}")
        worst = 0.0
        for name, analytical, numerical in rows:
            results.say(f"{name:<12}{analytical:18.8E}{numerical:18.8E}")
            worst = max(worst, abs(analytical - numerical))
        results.say(f"Largest difference: {worst:.3E} {unit}")


def _by_angle(job: Job, positions: Floats, forces: Floats, energy: Energy) -> Rows:
    gradient = job.sites.gradient(job.sites.measure(positions), forces)[job.sites.defined]
    for slope, (name, up, down) in zip(gradient, _nudged(job, positions), strict=True):
        yield name, slope / KCAL, (energy(up) - energy(down)) / (2 * _STEP * KCAL)


def _by_bond(job: Job, positions: Floats, forces: Floats, energy: Energy) -> Rows:
    """The bond that ends at a CA carries the rest of the molecule, and a side chain's, its bead."""
    unit = KCAL / ANGSTROM
    for number, (alpha, side) in enumerate(
        zip(job.sites.backbone, job.sites.sides, strict=True), 1
    ):
        carried = {"CA": slice(alpha, None)} if alpha > 0 else {}
        carried |= {"SC": slice(side, side + 1)} if side != ABSENT else {}
        for kind, beads in carried.items():
            for axis, letter in enumerate("xyz"):
                shift = np.zeros_like(positions)
                shift[beads, axis] = _STEP
                slope = (energy(positions + shift) - energy(positions - shift)) / (2 * _STEP)
                yield f"{kind}{number}{letter}", -forces[beads, axis].sum() / unit, slope / unit


def _geometry(job: Job, positions: Floats) -> Rows:
    """For each angle, of the derivatives of all coordinates, the pair that agrees least."""
    internal, sites = job.sites.measure(positions), job.sites
    pulls = -np.eye(positions.size).reshape(-1, *positions.shape)
    jacobian = np.array([sites.gradient(internal, pull)[sites.defined] for pull in pulls]).T
    for slopes, (name, up, down) in zip(jacobian, _nudged(job, positions), strict=True):
        differences = (up - down).ravel() / (2 * _STEP)
        worst = np.abs(slopes - differences).argmax()
        yield name, slopes[worst] / ANGSTROM, differences[worst] / ANGSTROM


def _nudged(job: Job, positions: Floats) -> Iterator[tuple[str, Floats, Floats]]:
    """Each angle, and the positions with it a step up and a step down."""
    internal = job.sites.measure(positions)
    for row, site in np.argwhere(job.sites.defined):
        step = np.zeros_like(internal.angles)
        step[row, site] = _STEP
        up, down = (replace(internal, angles=internal.angles + each) for each in (step, -step))
        yield f"{ANGLES[row]}{site + 1}", job.sites.place(up), job.sites.place(down)
