"""Langevin dynamics of HIV-1 protease from Python, following the distance between its flap tips.

Usage: python flaps.py [STEPS]
"""

import sys
from pathlib import Path

import numpy as np
from openmm import app, unit

import openmm_cg as cg

steps = int(sys.argv[1]) if len(sys.argv) > 1 else 100_000
period = max(steps // 20, 1)

model = cg.load(Path(__file__).with_name("protease.sxml"))
integrator = cg.BBKIntegrator(300 * unit.kelvin, 2 / unit.picosecond, 20 * unit.femtosecond)
simulation = cg.Simulation(model, integrator)
simulation.context.setVelocitiesToTemperature(300 * unit.kelvin)
simulation.reporters.append(app.DCDReporter("flaps.dcd", period))
app.PDBFile.writeFile(model.topology, model.positions, "flaps.pdb")

first_tip, second_tip = np.flatnonzero(model.beads.residue_numbers == 50)
print("time (ps)  flap tips (A)")
while simulation.currentStep < steps:
    simulation.step(period)
    state = simulation.context.getState(positions=True)
    positions = state.getPositions(asNumpy=True).value_in_unit(unit.angstrom)
    distance = np.linalg.norm(positions[first_tip] - positions[second_tip])
    print(f"{state.getTime().value_in_unit(unit.picosecond):9.1f}  {distance:13.2f}")
