"""Build the beta40 model of a sequence: by default that of amyloid β 1-40.

Usage: python make_model.py [SEQUENCE_FILE]
"""

import sys
from pathlib import Path

import openmm_cg as cg

sequence = sys.argv[1] if len(sys.argv) > 1 else Path(__file__).with_name("abeta40.fasta")

Path("output").mkdir(exist_ok=True)
cg.save(cg.build(sequence, "beta40"), "output/beta40.sxml")
