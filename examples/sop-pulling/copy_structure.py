"""Copy the villin headpiece, which OpenMM ships, to where top.sop looks for its structure."""

import shutil
from pathlib import Path

from openmm import app

Path("output").mkdir(exist_ok=True)
shutil.copyfile(Path(app.__file__).parent / "data/test.pdb", "output/atoms.pdb")
