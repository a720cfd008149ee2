"""Annealing and MCM from random starts, until they find the native state of Trp-cage (Gō)."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from openmm_cg.common.units import KCAL
from openmm_cg.fitting import Workers
from openmm_cg.formats.unres.output import Comparison
from openmm_cg.formats.unres.reader import read_input
from openmm_cg.formats.unres.search_csa import relax_with, space_of
from openmm_cg.sampling.annealing import Annealing, Recipe, Relaxation, Relaxed, Schedule
from openmm_cg.sampling.monte_carlo import Walk, WalkSettings
from openmm_cg.simulation import Overrides
from tooling.tables import print_header, print_row

SEED, MOST_MINIMISATIONS = 1, 400
SCHEDULE = Schedule(
    bank_size=10, seeds=2, recipe=Recipe(2, 2, 4, (1, 7)), annealing_minimisations=200, cycles=99
)
NATIVE_WITHIN = 0.1 * KCAL


def read_job(structure):
    lines = ["Trp-cage", "SEED=1 PDBSTART PDBREF MINIMIZE", "TOLF=0.02 RTOLF=0.01", ""]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "x.inp")
        path.write_text("\n".join([*lines, str(structure), "0", "0", ""]))
        return read_input(path, Overrides(model="go", platform="JIT", threads=1))[0]


def anneal(job, relaxation, seed):
    """After each round, the minimisations so far and the lowest minimum."""
    search = Annealing(space_of(job), SCHEDULE, partial(relax_with, Workers(relaxation)), seed)
    search.enlarge()
    while True:
        bank = search.progress.bank
        yield search.progress.minimisations, bank.members[bank.energies.argmin()]
        search.advance()


def walk(job, relaxation, seed):
    relaxation.simulation.context.setPositions(space_of(job).random(np.random.default_rng(seed)))
    settings = WalkSettings(
        most_accepted=MOST_MINIMISATIONS,
        rebuild_fraction=0.2,
        temperatures=(100, 100),
        minimiser=job.minimiser,
    )
    search = Walk(relaxation.simulation, settings, seed)
    lowest = search.current
    yield 1, lowest
    for trial, _ in search:
        lowest = min(lowest, trial, key=lambda minimum: minimum.energy)
        yield search.minimisations, lowest


def run(data):
    job = read_job(data / "structures" / "1l2y.pdb.gz")
    relaxation = Relaxation(job.model, job.minimiser, "JIT")
    native, comparison = Relaxed.of(relaxation(job.reference)), Comparison(job, job.reference)
    print(f"The native minimum has {native.energy / KCAL:.2f} kcal/mol.\n")
    print_header("Method", "Minimisations", "Above native, at first", "At the end", "RMSD, Å")
    for name, method in (("CSA", anneal), ("MCM", walk)):
        gaps = []
        for count, lowest in method(job, relaxation, SEED):
            gaps.append(lowest.energy - native.energy)
            if gaps[-1] < NATIVE_WITHIN or count >= MOST_MINIMISATIONS:
                break
        figures = gaps[0] / KCAL, gaps[-1] / KCAL, comparison.rmsd(lowest.positions)
        print_row(name, count, *(f"{each:.2f}" for each in figures))
