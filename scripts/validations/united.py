"""How far three small proteins drift at 300 K in the united model."""

import openmm_cg as cg
from tooling.tables import print_header, print_row
from validations._dynamics import rmsd, seeded_simulation, swelling, take_frames

STEP, FRAMES = 0.005, 50
# The file, and the steps of each run.
ENTRIES = {"1l2y.pdb.gz": 100_000, "1vii.pdb.gz": 50_000, "1pga.cif.gz": 30_000}


def run(data):
    print_header("Entry", "Local terms", "Time (ps)", "CA RMSD (Å)", "Largest", "Rg/native")
    for entry, steps in ENTRIES.items():
        for local in ("reference", "generic"):
            model = cg.build(data / "structures" / entry, "united", local=local)
            is_alpha = model.beads.names == "CA"
            native, frames = model.beads.positions[is_alpha], _sample(model, steps)[:, is_alpha]
            drift, late = rmsd(frames, native), slice(FRAMES // 2, None)
            print_row(
                entry[:4].upper(),
                local,
                f"{steps * STEP:.0f}",
                f"{drift[late].mean():.1f}",
                f"{drift.max():.1f}",
                f"{swelling(frames[late], native):.2f}",
            )


def _sample(model, steps):
    simulation = seeded_simulation(model, cg.BBKIntegrator(300, 1, STEP))
    simulation.context.setVelocitiesToTemperature(300, 1)
    return take_frames(simulation, FRAMES, steps // FRAMES)
