"""The distance between the flap tips of free HIV-1 protease, over a microsecond."""

import numpy as np

import openmm_cg as cg
from openmm_cg.simulation.queries import positions_of
from tooling.tables import print_header, print_row
from validations._dynamics import seeded_simulation

STEP_SIZE, STEPS_PER_SAMPLE, SAMPLES = 0.02, 1000, 50_000
TIP = 50
# In Å. A flap opens when the tips pass the upper distance, and closes again below the lower.
CLOSED, OPEN = 8, 15


def run(data):
    model = cg.build(data / "structures/1hhp.cif.gz", "hivp", assembly="1")
    tips = np.flatnonzero(model.beads.residue_numbers == TIP)
    simulation = seeded_simulation(model, cg.BBKIntegrator(300, 2, STEP_SIZE))
    simulation.context.setVelocitiesToTemperature(300, 1)
    print(f"In the crystal: {10 * model.beads.distances(tips[None])[0]:.1f} Å\n")
    print_header(
        "Time, ns", "Mean, Å", "Deviation, Å", "Least, Å", "Most, Å", "Open, %", "Openings"
    )
    distances = []
    for sample in range(1, SAMPLES + 1):
        simulation.step(STEPS_PER_SAMPLE)
        distances.append(10 * np.linalg.norm(np.subtract(*positions_of(simulation)[tips])))
        if sample % (SAMPLES // 10) == 0:
            _report(sample * STEPS_PER_SAMPLE * STEP_SIZE / 1000, np.array(distances))


def _report(nanoseconds, distances):
    is_open = (distances > OPEN)[(distances > OPEN) | (distances < CLOSED)]
    openings = np.count_nonzero(is_open[1:] & ~is_open[:-1])
    figures = distances.mean(), distances.std(), distances.min(), distances.max()
    cells = [f"{nanoseconds:.0f}", *(f"{figure:.1f}" for figure in figures)]
    print_row(*cells, f"{100 * np.mean(distances > OPEN):.2f}", openings)
