"""Small UNRES inputs in the working directory, and the command line called in this process."""

from pathlib import Path

import numpy as np

from openmm_cg.cli import main
from openmm_cg.formats.unres.reader import read_input
from openmm_cg.simulation import Overrides

RESIDUES = ["ALA", "LEU", "LYS", "GLU", "ALA", "PHE", "SER", "VAL"]


def write_helix(path="helix.pdb", residues=RESIDUES):
    """An ideal helix of CA and CB atoms. With its two dummies it has 10 UNRES residues."""
    lines = []
    for number, residue in enumerate(residues, start=1):
        turn = np.radians(100 * number)
        for name, radius in (("CA", 2.3), ("CB", 3.7))[: 1 + (residue != "GLY")]:
            x, y = radius * np.cos(turn), radius * np.sin(turn)
            z = 1.5 * number - 0.6 * (name == "CB")
            lines.append(
                f"ATOM  {len(lines) + 1:5d}  {name}  {residue} A{number:4d}    "
                f"{x:8.3f}{y:8.3f}{z:8.3f}  1.00  0.00           C"
            )
    Path(path).write_text("\n".join([*lines, "END", ""]))
    return path


def write_input(control, *cards, weights="", molecule=None, bridges="0", dihedrals="0", tail=()):
    """x.inp. `cards` stand before the weights, and `tail` after the dihedral restraints.

    Without the lines of a `molecule`, it starts from the helix, which is the reference too.
    """
    if molecule is None:
        control, molecule = f"{control} PDBSTART PDBREF", [write_helix()]
    seed = "" if "SEED" in control.upper() else "SEED=-3059743 "
    lines = ["A test", seed + control, *cards, weights, *molecule, bridges, dihedrals, *tail]
    Path("x.inp").write_text("\n".join(lines) + "\n")
    return Path("x.inp")


def run_input(path="x.inp", *options, model="go", platform="Reference"):
    """The exit status."""
    arguments = ["--model", model, "--platform", platform, "--threads", "1", *options]
    return main(["run", str(path), *arguments])


def read_job(path="x.inp", model="go"):
    return read_input(Path(path), Overrides(model=model, platform="Reference", threads=1))[0]
