"""Whether the DNA 1BNA and the tRNA 1EHZ stay folded at 300 K."""

import numpy as np
from validations._nucleic import held, rmsd, sample

import openmm_cg as cg

NANOSECONDS = 20


def run(data):
    folder = data / "structures"
    rnaview = {"secondary": folder / "1ehz.pdb.out.gz"}
    print("| Entry | Model | RMSD, first half (Å) | Second half | Largest | Rg/crystal's |")
    print("|---|---|--:|--:|--:|--:|")
    for entry, name, label, settings in [
        ("1bna", "dna", "", {}),
        ("1ehz", "rna", ", RNAView's pairs", rnaview),
        ("1ehz", "rna", ", the same with `tertPredFF`", {**rnaview, "tertPredFF": True}),
        ("1ehz", "rna", ", `noncanonical=helical`", {**rnaview, "noncanonical": "helical"}),
        ("1ehz", "rna", ", `noncanonical=none`", {**rnaview, "noncanonical": "none"}),
    ]:
        model = cg.build(folder / f"{entry}.pdb.gz", name, **settings)
        crystal = model.beads.positions
        frames = sample(model, NANOSECONDS, 200)
        early, late = np.split(deviations := rmsd(frames, crystal), 2)
        swelling = np.sqrt(frames.var(axis=1).sum(axis=1).mean() / crystal.var(axis=0).sum())
        if name == "dna":
            label = f", {held(model, frames):.1%} of base-pair wells held"
        print(
            f"| {entry.upper()} | `{name}`{label} | {early.mean():.1f} | {late.mean():.1f} "
            f"| {deviations.max():.1f} | {swelling:.2f} |",
            flush=True,
        )
