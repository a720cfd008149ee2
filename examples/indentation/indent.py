"""Print a force-indentation curve of the villin headpiece, in and out again.

Usage: python indent.py [STEPS]
"""

import sys
from pathlib import Path

from openmm import app, unit

import openmm_cg as cg

nm, ps = unit.nanometer, unit.picosecond
steps = int(sys.argv[1]) if len(sys.argv) > 1 else 400_000
rows = 40

model = cg.build(Path(app.__file__).parent / "data" / "test.pdb", "sop")
x, y, _ = model.beads.positions.mean(axis=0)
heights = model.beads.positions[:, 2]

# SOP-GPU's usual friction and step, in OpenMM's units.
friction = 50 * unit.kilocalorie_per_mole / unit.angstrom**2 * 248 * ps
integrator = cg.ErmakMcCammonIntegrator(300 * unit.kelvin, 20 * ps, mobility=1 / friction)
mica = cg.FlatSurface(
    position=[x, y, heights.min() - 0.4] * nm, normal=[0, 0, 1], sigma=0.4 * nm, a=1, b=-2
)
indentation = cg.Indentation(
    base=[x, y, heights.max() + 5.5] * nm,
    direction=[0, 0, -1],
    speed=0.6 * unit.millimeter / unit.second,
    radius=5 * nm,
    sigma=0.2 * nm,
    stiffness=0.1 * unit.newton / unit.meter,
    friction=2 * friction,
    surface=mica,
    on_axis=True,
    retract_at=steps // 2,
    averaging=steps // rows,
)
simulation = cg.Simulation(model, integrator, protocols=[indentation])

print("travel/nm  depth/nm  force/pN")
for _ in range(rows):
    simulation.step(steps // rows)
    force, depth, travel = indentation.measure(simulation)
    print(f"{travel / nm:9.3f} {depth / nm:9.3f} {force / unit.piconewton:9.1f}")
