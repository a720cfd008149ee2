"""openmm-cg and OpenMM's CPU platform, each set up to run a model."""

from pathlib import Path
from tempfile import TemporaryDirectory

import openmm
from openmm import app

import openmm_cg as cg
from benchmarks.harness import Contender, race

OUTPUT_PERIOD = 1000


def race_langevin(model, bath, options, threads=1, others=None):
    """The timings of "ours", "OpenMM" and `others`. A bath is a temperature, friction and step."""
    with TemporaryDirectory() as folder:
        contenders = {
            "ours": _ours(model, cg.BBKIntegrator(*bath), options, folder, threads),
            "OpenMM": _openmm_cpu(model, openmm.LangevinMiddleIntegrator(*bath), threads),
        }
        return race(contenders | (others or {}), options)


def _ours(model, integrator, options, folder, threads):
    """Writes a DCD frame and the energies every 1000 steps, and is timed in whole such periods."""
    simulation = cg.Simulation(model, integrator, options.platform, threads=threads)
    if options.platform not in ("auto", simulation.platform_name):
        raise RuntimeError(f"the model fell back to {simulation.platform_name}")
    simulation.context.setVelocitiesToTemperature(300, 1)
    simulation.reporters.append(app.DCDReporter(f"{folder}/{threads}.dcd", OUTPUT_PERIOD))

    def step(steps):
        with Path(folder, "energies.txt").open("a") as energies:
            for _ in range(steps // OUTPUT_PERIOD):
                simulation.step(OUTPUT_PERIOD)
                print(*simulation.term_energies().values(), file=energies)

    return Contender(step, OUTPUT_PERIOD)


def _openmm_cpu(model, integrator, threads):
    """It writes nothing, and gets one of OpenMM's own integrators: both favour it."""
    platform = openmm.Platform.getPlatform("CPU")
    context = openmm.Context(model.create_system(), integrator, platform, {"Threads": str(threads)})
    context.setPositions(model.positions)
    context.setVelocitiesToTemperature(300, 1)
    return Contender(lambda steps: context.getIntegrator().step(steps))
