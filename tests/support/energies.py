"""Energies and forces of a model at its own positions."""

import numpy as np
import openmm

import openmm_cg as cg

KCAL = 4.184


def simulation_on(platform, model):
    simulation = cg.Simulation(model, openmm.VerletIntegrator(0.001), platform)
    assert simulation.platform_name == platform
    return simulation


def kcal_energies(model):
    energies = simulation_on("Reference", model).term_energies()
    return {name: energy / KCAL for name, energy in energies.items()}


def assert_same_forces(actual, expected):
    """To 1e-4 of the largest."""
    largest = np.abs(expected).max()
    assert largest > 0
    np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-4 * largest)
