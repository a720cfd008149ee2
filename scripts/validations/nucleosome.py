"""Whether the nucleosome 1KX5 stays folded at 300 K, with the helices of its HELIX records."""

import numpy as np

import openmm_cg as cg
from openmm_cg.structure import read_structure
from tooling.tables import print_header, print_row
from validations._dynamics import rmsd, seeded_simulation, take_frames

TEMPERATURE, FRICTION, STEP = 300, 2, 0.02
FRAMES, STEPS_PER_FRAME = 40, 500
SEED = 1


def run(data):
    structure = read_structure(data / "structures" / "1kx5.pdb.gz")
    model = cg.build(structure, "nucleosome")
    beads, residues = model.beads, structure.residues
    is_dna = beads.names == "P"
    in_helix = residues.secondary[residues.sites >= 0] == "HELI"

    simulation = seeded_simulation(model, cg.BBKIntegrator(TEMPERATURE, FRICTION, STEP), SEED)
    simulation.context.setVelocitiesToTemperature(TEMPERATURE, SEED)
    frames = np.array([beads.positions, *take_frames(simulation, FRAMES, STEPS_PER_FRAME)])

    nanoseconds = FRAMES * STEPS_PER_FRAME * STEP / 1000
    print(f"{nanoseconds:g} ns; means over the second half, with the largest value in brackets.\n")
    print_header("Beads", "Number", "RMSD, Å", "Radius of gyration, Å", "In the crystal")
    parts = {"Histone helices": in_helix, "DNA": is_dna, "All": np.ones(len(beads), bool)}
    for name, chosen in parts.items():
        drift = rmsd(frames[:, chosen], frames[0, chosen])
        radius = 10 * np.sqrt(frames[:, chosen].var(axis=1).sum(axis=1))
        print_row(name, f"{chosen.sum():,}", _late(drift), _late(radius), f"{radius[0]:.1f}")

    contacts = model.terms["MORSE"].beads
    contacts = contacts[is_dna[contacts].sum(axis=1) == 1]
    lengths = np.linalg.norm(frames[:, contacts[:, 0]] - frames[:, contacts[:, 1]], axis=2)
    kept = (lengths[FRAMES // 2 :] < 1.2 * lengths[0]).mean()
    print(f"\nOf {len(contacts):,} histone-DNA wells, {kept:.1%} are within 1.2 times their r0.")


def _late(values):
    return f"{values[FRAMES // 2 :].mean():.1f} ({values.max():.1f})"
