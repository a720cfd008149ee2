"""The distance between the flap tips of free HIV-1 protease, over a microsecond."""

import numpy as np

import openmm_cg as cg

STEP_SIZE, STEPS_PER_SAMPLE, SAMPLES = 0.02, 1000, 50_000
TIP = 50
# In Å. A flap opens when the tips pass the upper distance, and closes again below the lower.
CLOSED, OPEN = 8, 15


def run(data):
    model = cg.build(data / "structures/1hhp.cif.gz", "hivp", assembly="1")
    tips = np.flatnonzero(model.beads.residue_numbers == TIP)
    integrator = cg.BBKIntegrator(300, 2, STEP_SIZE)
    integrator.setRandomNumberSeed(1)
    simulation = cg.Simulation(model, integrator, "JIT", threads=1)
    simulation.context.setVelocitiesToTemperature(300, 1)
    print(f"In the crystal: {10 * model.beads.distances(tips[None])[0]:.1f} Å")
    print("| Time, ns | Mean, Å | Deviation, Å | Least, Å | Most, Å | Open, % | Openings |")
    distances = []
    for sample in range(1, SAMPLES + 1):
        simulation.step(STEPS_PER_SAMPLE)
        positions = simulation.context.getState(positions=True).getPositions(asNumpy=True)
        distances.append(10 * np.linalg.norm(np.subtract(*positions._value[tips])))
        if sample % (SAMPLES // 10) == 0:
            _report(sample * STEPS_PER_SAMPLE * STEP_SIZE / 1000, np.array(distances))


def _report(nanoseconds, distances):
    is_open = (distances > OPEN)[(distances > OPEN) | (distances < CLOSED)]
    openings = np.count_nonzero(is_open[1:] & ~is_open[:-1])
    figures = distances.mean(), distances.std(), distances.min(), distances.max()
    cells = [f"{nanoseconds:.0f}", *(f"{figure:.1f}" for figure in figures)]
    cells += [f"{100 * np.mean(distances > OPEN):.2f}", str(openings)]
    print("| " + " | ".join(cells) + " |", flush=True)
