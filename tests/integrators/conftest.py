import openmm
import pytest
from openmm import app

import openmm_cg as cg
from support.platforms import PLATFORMS


@pytest.fixture(params=[*PLATFORMS, "plain OpenMM"])
def simulate(request):
    def simulate(model, integrator, system=None):
        integrator.setRandomNumberSeed(7)
        system = system or model.create_system()
        if request.param != "plain OpenMM":
            simulation = cg.Simulation(model, integrator, request.param, threads=1, system=system)
            assert simulation.platform_name == request.param
            return simulation
        reference = openmm.Platform.getPlatform("Reference")
        simulation = app.Simulation(model.topology, system, integrator, reference)
        simulation.context.setPositions(model.positions)
        return simulation

    return simulate
