"""Whether the DNA 1BNA and the tRNA 1EHZ stay folded at 300 K."""

import numpy as np

import openmm_cg as cg
from tooling.tables import print_header, print_row
from validations._dynamics import rmsd, swelling
from validations._nucleic import held, sample

STEPS = 300_000
# The beads of the acceptor, D, anticodon and T stems.
STEMS = [np.r_[0:7, 65:72], np.r_[9:13, 21:25], np.r_[26:31, 38:43], np.r_[48:53, 60:65]]


def run(data):
    folder = data / "structures"
    rnaview = {"secondary": folder / "1ehz.pdb.out.gz"}
    print_header("Entry and model", "Step (fs)", "T (K)", "RMSD (Å)", "Rg/crystal's", "Helices")
    for entry, name, label, step, settings in [
        ("1bna", "dna", "", 0.02, {}),
        ("1ehz", "rna", ", equilibrium set", 0.004, rnaview),
        ("1ehz", "rna", ", prediction set", 0.004, {**rnaview, "tertPredFF": True}),
        ("1ehz", "rna", ", equilibrium set", 0.02, rnaview),
    ]:
        model = cg.build(folder / f"{entry}.pdb.gz", name, **settings)
        crystal = model.beads.positions
        # With the equilibrium set, minimising straightens an angle of the tRNA, and the dihedrals
        # beside it then blow the molecule apart in the first steps.
        minimises = "equilibrium" not in label
        frames, temperature = sample(
            model, STEPS * step / 1000, 100, step=step, minimises=minimises
        )
        frames = frames[50:]
        if name == "dna":
            helices = f"{held(model, frames):.1%} of base-pair wells held"
        else:
            stems = (f"{rmsd(frames[:, stem], crystal[stem]).mean():.1f}" for stem in STEMS)
            helices = f"stem RMSDs {', '.join(stems)} Å"
        print_row(
            f"{entry.upper()}, `{name}`{label}",
            f"{1000 * step:.0f}",
            f"{temperature:.0f}",
            f"{rmsd(frames, crystal).mean():.1f}",
            f"{swelling(frames, crystal):.2f}",
            helices,
        )
