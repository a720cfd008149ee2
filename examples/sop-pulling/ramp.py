"""Pull the villin headpiece by its ends, and print extension and force.

Usage: python ramp.py [STEPS]
"""

import sys
from pathlib import Path

from openmm import app, unit

import openmm_cg as cg

steps = int(sys.argv[1]) if len(sys.argv) > 1 else 2_000_000
model = cg.build(Path(app.__file__).parent / "data/test.pdb", "sop")
ramp = cg.ForceRamp(
    pulled=[len(model.beads) - 1],
    fixed=[0],
    speed=0.3 * unit.nanometer / unit.nanosecond,
    stiffness=35 * unit.piconewton / unit.nanometer,
)
integrator = cg.BBKIntegrator(300 * unit.kelvin, 1 / unit.picosecond, 20 * unit.femtosecond)
simulation = cg.Simulation(model, integrator, protocols=[ramp])

print("extension/nm force/pN")
for _ in range(50):
    simulation.step(steps // 50)
    extension, force = ramp.measure(simulation)
    print(f"{extension / unit.nanometer:12.2f} {force / unit.piconewton:8.1f}")
