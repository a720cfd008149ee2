"""Whether the nucleosome 1KX5 stays folded at 300 K, with the helices of its HELIX records."""

import mdtraj
import numpy as np

import openmm_cg as cg
from openmm_cg.structure import read_structure

TEMPERATURE, FRICTION, STEP = 300, 2, 0.02
FRAMES, STEPS_PER_FRAME = 40, 500
SEED = 1


def run(data):
    structure = read_structure(data / "structures" / "1kx5.pdb.gz")
    model = cg.build(structure, "nucleosome")
    beads, residues = model.beads, structure.residues
    is_dna = beads.names == "P"
    in_helix = residues.secondary[residues.sites >= 0] == "HELI"

    integrator = cg.BBKIntegrator(TEMPERATURE, FRICTION, STEP)
    integrator.setRandomNumberSeed(SEED)
    simulation = cg.Simulation(model, integrator, "JIT", threads=1)
    simulation.context.setVelocitiesToTemperature(TEMPERATURE, SEED)
    frames = [beads.positions]
    for _ in range(FRAMES):
        simulation.step(STEPS_PER_FRAME)
        frames.append(simulation.context.getState(positions=True).getPositions(asNumpy=True)._value)
    frames = np.array(frames)

    nanoseconds = FRAMES * STEPS_PER_FRAME * STEP / 1000
    print(f"{nanoseconds:g} ns; means over the second half, with the largest value in brackets.\n")
    print("| Beads | Number | RMSD, Å | Radius of gyration, Å | In the crystal |")
    print("|---|--:|--:|--:|--:|")
    parts = {"Histone helices": in_helix, "DNA": is_dna, "All": np.ones(len(beads), bool)}
    for name, chosen in parts.items():
        trajectory = mdtraj.Trajectory(frames[:, chosen], None)
        rmsd = 10 * mdtraj.rmsd(trajectory, trajectory)
        radius = 10 * np.sqrt(frames[:, chosen].var(axis=1).sum(axis=1))
        print(f"| {name} | {chosen.sum():,} | {_late(rmsd)} | {_late(radius)} | {radius[0]:.1f} |")

    contacts = model.terms["MORSE"].beads
    contacts = contacts[is_dna[contacts].sum(axis=1) == 1]
    lengths = np.linalg.norm(frames[:, contacts[:, 0]] - frames[:, contacts[:, 1]], axis=2)
    kept = (lengths[FRAMES // 2 :] < 1.2 * lengths[0]).mean()
    print(f"\nOf {len(contacts):,} histone-DNA wells, {kept:.1%} are within 1.2 times their r0.")


def _late(values):
    return f"{values[FRAMES // 2 :].mean():.1f} ({values.max():.1f})"
