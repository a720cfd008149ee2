"""Diffusion with and without hydrodynamics: Zimm against Rouse, and Kirkwood's formula."""

import numpy as np
from scipy.spatial.distance import pdist

import openmm_cg as cg
from openmm_cg.simulation.queries import positions_of
from tooling.tables import print_header, print_row
from validations._dynamics import seeded_simulation

TEMPERATURE, STEP_SIZE, BOND = 300, 0.02, 0.38
# kT/(6π·η) at 300 K and 1.002 mPa·s, in nm³/ps.
STOKES = 1.380649e-23 * TEMPERATURE / (6 * np.pi * 1.002e-3) * 1e15
LENGTHS = (4, 8, 16, 32, 64)


def run(data):
    ubiquitin = cg.build(data / "structures/1ubq.pdb.gz", "enm", cutoffCC=15)
    _chains(ubiquitin.beads)
    radius = 0.32
    print(f"\nUbiquitin, Kirkwood: {100 * _kirkwood(ubiquitin.beads.positions, radius):.5f} Å²/ps")
    for noise, lag in ((None, 50), ("lanczos", 50), ("lanczos", 1), ("tea", 50)):
        moves = _moves(_simulation(ubiquitin, radius, noise), lag, 2000)
        print(f"{noise}, over {lag * STEP_SIZE:g} ps: {_format(_diffusion(moves, lag))}")


def _chains(template, radius=0.19, lag=20, shapes=40):
    print_header("Beads", "Without", "Rouse", "With", "Kirkwood")
    rng, measured = np.random.default_rng(1), []
    for length in LENGTHS:
        beads = template.take(np.arange(length))
        springs = cg.Term("harmonic_bond", beads.runs(2), {"r0": BOND, "k": 2000})
        walks = rng.normal(size=(shapes, length, 3))
        walks = np.cumsum(BOND * walks / np.linalg.norm(walks, axis=2, keepdims=True), axis=1)
        results = []
        for noise in (None, "lanczos"):
            simulation, moves = _simulation(cg.Model(beads, {"HARM": springs}), radius, noise), []
            for walk in walks:
                simulation.context.setPositions(walk)
                moves.append(_moves(simulation, lag, 50))
            results.append(_diffusion(np.concatenate(moves), lag))
        kirkwood = 100 * np.mean([_kirkwood(walk, radius) for walk in walks])
        rouse = 100 * STOKES / (radius * length)
        free, coupled = map(_format, results)
        print_row(length, free, f"{rouse:.4f}", coupled, f"{kirkwood:.4f}")
        measured.append([value for value, _ in results])
    slopes = np.polyfit(np.log(LENGTHS[2:]), np.log(measured[2:]), 1)[0]
    print(f"\nExponents from {LENGTHS[2]} beads up: {slopes[0]:.2f} without, {slopes[1]:.2f} with")


def _simulation(model, radius, noise):
    if noise:
        integrator = cg.HydrodynamicIntegrator(TEMPERATURE, STEP_SIZE, radii=radius, noise=noise)
    else:
        integrator = cg.ErmakMcCammonIntegrator(TEMPERATURE, STEP_SIZE, radii=radius)
    return seeded_simulation(model, integrator, seed=len(model.beads))


def _moves(simulation, lag, count):
    centres = []
    for _ in range(count + 1):
        centres.append(positions_of(simulation).mean(axis=0))
        simulation.integrator.step(lag)
    return np.diff(centres, axis=0)


def _diffusion(moves, lag):
    """In Å²/ps, with its standard error."""
    estimates = 100 * moves.ravel() ** 2 / (2 * lag * STEP_SIZE)
    return estimates.mean(), estimates.std() / np.sqrt(estimates.size)


def _kirkwood(positions, radius):
    """With 1/r continued as the tensor continues it where beads overlap."""
    count, distances = len(positions), pdist(positions)
    inverses = np.where(
        distances > 2 * radius, 1 / distances, (1 - distances / (4 * radius)) / radius
    )
    return STOKES * (1 / (count * radius) + 2 * inverses.sum() / count**2)


def _format(estimate):
    return "{:.5f} ± {:.5f}".format(*estimate)
