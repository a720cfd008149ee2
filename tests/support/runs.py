"""A small model on disk, control files for it, and the command line called in this process."""

from pathlib import Path

import numpy as np

import openmm_cg as cg
from openmm_cg.cli import main
from support.models import chain_of, coil

BEADS = 8
MASSES = np.linspace(60, 130, BEADS)
POSITIONS = np.round(coil(BEADS) + np.array([3, -2, 1]), 4)  # nm
STIFFNESS = 4184.0  # kJ/mol/nm², which is 10 kcal/mol/Å²
LENGTH = 0.4  # nm

LANGEVIN = {
    "xml": "molecule.sxml",
    "number_of_steps": 20,
    "dt": 0.02,
    "langevin": "yes",
    "T_end": 300,
    "gamma": 2,
    "seed": 1,
}
NVE = {"langevin": None, "T_end": None, "gamma": None, "NVE": "yes", "T_sim": 300}


def spring_chain(**term_options):
    beads = chain_of(POSITIONS, MASSES)
    parameters = {"k": STIFFNESS, "r0": LENGTH}
    springs = cg.Term("harmonic_bond", beads.runs(2), parameters, **term_options)
    return cg.Model(beads, {"HARM": springs})


def spring_energy(angstroms):
    """The energy of `spring_chain` in kcal/mol."""
    lengths = np.linalg.norm(np.diff(angstroms, axis=0), axis=1)
    return 0.5 * 10 * ((lengths - 4) ** 2).sum()


def write_control(*extra_lines, **changes):
    """input.ctl and its model, in the working directory. None drops a keyword of `LANGEVIN`."""
    if not Path("molecule.sxml").exists():
        cg.save(spring_chain(), "molecule.sxml")
    keywords = {**LANGEVIN, **changes}
    lines = [f"{name} {value}" for name, value in keywords.items() if value is not None]
    path = Path("input.ctl")
    path.write_text("\n".join([*lines, *extra_lines]) + "\n")
    return path


def run_control(*flags, platform="Reference", **changes):
    """The exit status of a run of such a control file."""
    return main(["run", str(write_control(**changes)), "--platform", platform, *flags])


def xyz_frames(path):
    rows = [line.split() for line in Path(path).read_text().splitlines()]
    return np.array([row[1:] for row in rows if row[0] == "CA"], float).reshape(-1, BEADS, 3)
