"""What a user may pass to an integrator, and what is refused."""

import numpy as np
import pytest
from openmm import unit

import openmm_cg as cg


def test_quantities_are_converted():
    integrator = cg.BBKIntegrator(300 * unit.kelvin, 2e3 / unit.nanosecond, 20 * unit.femtosecond)
    assert integrator.getTemperature() / unit.kelvin == pytest.approx(300)
    assert integrator.getFriction() * unit.picosecond == pytest.approx(2)
    assert integrator.getStepSize() / unit.picosecond == pytest.approx(0.02)


def test_a_list_of_quantities_is_converted():
    radii = [2 * unit.angstrom, 0.5 * unit.nanometer]
    integrator = cg.ErmakMcCammonIntegrator(300, 0.02, radii=radii, viscosity=1 / (6 * np.pi))
    assert np.array(integrator.getPerDofVariableByName("mobility"))[:, 0] == pytest.approx([5, 2])


def brownian(**options):
    return cg.ErmakMcCammonIntegrator(300, 0.02, **options)


def hydrodynamic(**options):
    return cg.HydrodynamicIntegrator(300, 0.02, radii=0.3, **options)


@pytest.mark.parametrize(
    ("create", "message"),
    [
        (lambda: cg.BBKIntegrator(-1, 2, 0.02), "temperature cannot be -1"),
        (lambda: cg.BBKIntegrator("300 K", 2, 0.02), "temperature cannot be '300 K'"),
        (lambda: cg.BBKIntegrator([300, 310], 2, 0.02), "a single number"),
        (lambda: cg.BBKIntegrator(300, 2 * unit.picosecond, 0.02), "friction cannot be in"),
        (lambda: cg.BBKIntegrator(300, None, 0.02), "friction cannot be None"),
        (lambda: cg.BBKIntegrator(300, 2, np.nan), "step size cannot be nan"),
        (lambda: cg.BBKIntegrator(300, 2, 0), "step size cannot be 0"),
        (lambda: cg.BerendsenIntegrator(300, 0.01, 0.02, 24), "shorter than a step"),
        (lambda: cg.BerendsenIntegrator(300, 1, 0.02, 0), "degrees of freedom"),
        (lambda: cg.MomentumScalingIntegrator(300, 0.02, np.nan), "degrees of freedom"),
        (lambda: cg.NoseHooverIntegrator(300, 0, 0.02, 24), "mass cannot be 0"),
        (lambda: cg.NoseHooverIntegrator(300, 1, 0.02, None), "degrees of freedom"),
        (brownian, "radii or a mobility"),
        (lambda: brownian(radii=[0.3, 0]), "above 0"),
        (lambda: brownian(radii=[]), "one for each bead"),
        (lambda: brownian(mobility=np.ones((4, 3))), "one for each bead"),
        (lambda: brownian(mobility=[1, -1]), "mobility cannot include -1"),
        (lambda: hydrodynamic(noise="lanzcos"), "nearest known one is 'lanczos'"),
        (lambda: hydrodynamic(noise=cg.TEA), "Give a name"),
        (lambda: hydrodynamic().attach(None), "simulation.context"),
        (lambda: cg.Lanczos(None), "tolerance"),
        (lambda: cg.Lanczos(1), "tolerance"),
        (lambda: cg.TEA(period=np.inf), "whole number"),
        (lambda: cg.TEA(largest_coupling=np.nan), "largest coupling"),
        (lambda: cg.TEA(cutoff=1 * unit.picosecond), "cut-off"),
        (lambda: cg.TEA(cutoff=1, kept=[[0, 1, 2]]), "rows of 2"),
    ],
)
def test_impossible_arguments_are_refused(create, message):
    with pytest.raises(cg.InputError, match=message):
        create()
