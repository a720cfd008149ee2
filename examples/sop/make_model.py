"""Build the sop model of a structure: by default the villin headpiece, which OpenMM ships.

Usage: python make_model.py [STRUCTURE]
"""

import sys
from pathlib import Path

from openmm import app

import openmm_cg as cg

structure = sys.argv[1] if len(sys.argv) > 1 else Path(app.__file__).parent / "data/test.pdb"

Path("output").mkdir(exist_ok=True)
cg.save(cg.build(structure, "sop", sideChains=True), "output/sop.sxml")
