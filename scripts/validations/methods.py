"""Brownian diffusion against Stokes and Einstein, and BAOAB against BBK in a harmonic well."""

import numpy as np

import openmm_cg as cg
from openmm_cg.common.units import BOLTZMANN
from openmm_cg.integrators import BAOABIntegrator, ErmakMcCammonIntegrator
from openmm_cg.potentials import Geometry, Potential
from tooling.tables import print_header, print_row
from validations._dynamics import seeded_simulation, take_frames

BEADS = 2000
KELVIN = 300
MASS = 100.0
FREQUENCY = 10.0  # rad/ps


def run(data):
    diffusion()
    print()
    harmonic_well()


def diffusion():
    print_header("Radius, Å", "D, Å²/ps", "kT/(6πηR)")
    radii = np.array([1.6, 3.2, 6.4])
    integrator = ErmakMcCammonIntegrator(KELVIN, 0.02, radii=np.repeat(radii / 10, BEADS))
    path = take_frames(seeded_simulation(cg.Model(beads(3 * BEADS)), integrator), 51, period=50)
    squares = (10 * np.diff(path, axis=0)) ** 2
    estimates = squares.reshape(50, 3, -1).mean(axis=2) / (2 * 50 * 0.02)
    expected = 1.380649e-23 * KELVIN / (6 * np.pi * 1.002e-3 * radii * 1e-10) * 1e8
    for radius, values, exact in zip(radii, estimates.T, expected, strict=True):
        print_row(radius, mean_and_error(values, 4), f"{exact:.4f}")


def harmonic_well():
    print_header("ω·dt", "BAOAB", "BBK", "1/(1 - (ω·dt/2)²)")
    stiffness = MASS * FREQUENCY**2
    well = Potential(
        name="well",
        acts_on=Geometry.POSITION,
        energy=f"0.5*{stiffness}*(x^2 + y^2 + z^2)",
        parameters={},
        summary="A harmonic well at the origin.",
    )
    model = cg.Model(beads(BEADS), {"WELL": cg.Term(well, np.arange(BEADS))})
    for phase in (0.2, 0.5, 1.0, 1.5):
        step, cells = phase / FREQUENCY, []
        for scheme in (BAOABIntegrator, cg.BBKIntegrator):
            simulation = seeded_simulation(model, scheme(KELVIN, 2, step))
            path = take_frames(simulation, 55, period=round(2 / step))[5:]
            ratios = stiffness * (path**2).mean(axis=(1, 2)) / (BOLTZMANN * KELVIN)
            cells.append(mean_and_error(ratios, 3))
        print_row(phase, *cells, f"{1 / (1 - phase**2 / 4):.3f}")


def beads(count):
    zeros = np.zeros(count, int)
    return cg.Beads(
        positions=np.zeros((count, 3)),
        masses=np.full(count, MASS),
        names=np.full(count, "CA"),
        residue_names=np.full(count, "ALA"),
        residue_numbers=np.arange(count),
        insertion_codes=np.full(count, ""),
        chains=np.full(count, "A"),
        fragments=zeros,
        molecules=zeros,
    )


def mean_and_error(values, decimals):
    error = values.std(ddof=1) / np.sqrt(len(values))
    return f"{values.mean():.{decimals}f} ± {error:.{decimals}f}"
