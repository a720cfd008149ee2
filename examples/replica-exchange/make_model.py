"""Build the go model of villin, and stretch it out, so that it has to fold by itself.

Usage: python make_model.py [STRUCTURE], for another small protein, such as 1PGA.
"""

import sys
from pathlib import Path

import numpy as np
from openmm import app

import openmm_cg as cg

structure = sys.argv[1] if len(sys.argv) > 1 else Path(app.__file__).parent / "data/test.pdb"

model = cg.build(structure, "go")
# A wide helix, in nm, with steps of the length of a bond and no contact.
turns = 1.7 * np.arange(len(model.beads))
model.positions = np.column_stack([0.14 * np.cos(turns), 0.14 * np.sin(turns), 0.186 * turns])

Path("output").mkdir(exist_ok=True)
cg.save(model, "output/stretched.sxml")
