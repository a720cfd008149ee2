"""Whether the RNA hairpin 2KOC folds from a circle, given its secondary structure alone."""

import tempfile
from pathlib import Path

from validations._nucleic import rmsd, sample

import openmm_cg as cg

STEM = [0, 1, 2, 3, 4, 9, 10, 11, 12, 13]
SEEDS = range(1, 6)


def run(data):
    entry = data / "structures" / "2koc.pdb.gz"
    native = cg.build(entry, "rna").beads.positions
    print("| Set | RMSD of the circle (Å) | Folded, by seed | Stem alone | Best frame |")
    print("|---|--:|---|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        fold = Path(folder, "2koc.dbn")
        fold.write_text("(((((....)))))\n")
        for name, predicts in [("prediction", True), ("equilibrium", False)]:
            model = cg.build(
                entry, "rna", secondary=fold, startFromCircle=True, tertPredFF=predicts
            )
            runs = [sample(model, 10, 100, seed=seed, minimise=False)[50:] for seed in SEEDS]
            whole = [rmsd(frames, native) for frames in runs]
            stem = sum(rmsd(frames[:, STEM], native[STEM]).mean() for frames in runs) / len(runs)
            print(
                f"| {name} | {rmsd([model.beads.positions], native)[0]:.1f} "
                f"| {', '.join(f'{values.mean():.1f}' for values in whole)} "
                f"| {stem:.1f} | {min(map(min, whole)):.1f} |",
                flush=True,
            )
