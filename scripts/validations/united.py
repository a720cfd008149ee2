"""How far three small proteins drift at 300 K in the united model."""

import numpy as np
from validations._nucleic import rmsd

import openmm_cg as cg

STEP, FRAMES = 0.005, 50
# The file, and the steps of each run.
ENTRIES = {"1l2y.pdb.gz": 100_000, "1vii.pdb.gz": 50_000, "1pga.cif.gz": 30_000}


def run(data):
    print("| Entry | Local terms | Time (ps) | CA RMSD (Å) | Largest | Rg/native |")
    print("|---|---|--:|--:|--:|--:|")
    for entry, steps in ENTRIES.items():
        models = {
            local: cg.build(data / "structures" / entry, "united", local=local)
            for local in ("reference", "generic")
        }
        for local, model in models.items():
            is_alpha = model.beads.names == "CA"
            native, frames = model.beads.positions[is_alpha], _sample(model, steps)[:, is_alpha]
            drift, late = rmsd(frames, native), slice(FRAMES // 2, None)
            swelling = np.sqrt(frames[late].var(axis=1).sum(axis=1).mean() / native.var(0).sum())
            print(
                f"| {entry[:4].upper()} | {local} | {steps * STEP:.0f} | {drift[late].mean():.1f} "
                f"| {drift.max():.1f} | {swelling:.2f} |",
                flush=True,
            )


def _sample(model, steps):
    integrator = cg.BBKIntegrator(300, 1, STEP)
    integrator.setRandomNumberSeed(1)
    simulation = cg.Simulation(model, integrator, "JIT", threads=1)
    simulation.context.setVelocitiesToTemperature(300, 1)
    frames = []
    for _ in range(FRAMES):
        simulation.step(steps // FRAMES)
        frames.append(np.array(simulation.context.getState(positions=True).getPositions(True)))
    return np.array(frames)
