"""Whether the RNA hairpin 2KOC folds from a circle, given its secondary structure alone."""

import tempfile
from pathlib import Path

import numpy as np

import openmm_cg as cg
from openmm_cg.common.units import KCAL, plain
from tooling.tables import print_header, print_row
from validations._dynamics import rmsd, seeded_simulation
from validations._nucleic import TEMPERATURE

RUNS = 20
FOLDED = 5  # Å


def run(data):
    entry = data / "structures" / "2koc.pdb.gz"
    native = cg.build(entry, "rna").beads.positions
    print_header("Set", "Outcome", "Runs", "RMSD (Å)", "To the mirror image", "Energy (kcal/mol)")
    for name, predicts in [("prediction", True), ("equilibrium", False)]:
        with tempfile.TemporaryDirectory() as folder:
            fold = Path(folder, "2koc.dbn")
            fold.write_text("(((((....)))))\n")
            model = cg.build(
                entry, "rna", secondary=fold, startFromCircle=True, tertPredFF=predicts
            )
        simulation = seeded_simulation(model, cg.BBKIntegrator(TEMPERATURE, 2, 0.02))
        runs = np.array([_fold(simulation, model, native, seed + 1) for seed in range(RUNS)])
        is_folded = runs[:, 0] < FOLDED
        for outcome, rows in [("folded", runs[is_folded]), ("misfolded", runs[~is_folded])]:
            means = [f"{mean:.1f}" for mean in rows.mean(axis=0)] if len(rows) else [""] * 3
            print_row(name, outcome, len(rows), *means)


def _fold(simulation, model, native, seed):
    """Means over the second half of 0.4 ns."""
    simulation.context.setPositions(model.positions)
    simulation.context.setVelocitiesToTemperature(TEMPERATURE, seed)
    simulation.step(10_000)
    frames, energies = [], []
    for _ in range(10):
        simulation.step(1000)
        state = simulation.context.getState(positions=True, energy=True)
        frames.append(np.array(state.getPositions(asNumpy=True)))
        energies.append(plain(state.getPotentialEnergy()) / KCAL)
    return rmsd(frames, native).mean(), rmsd(frames, -native).mean(), np.mean(energies)
