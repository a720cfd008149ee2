"""Write the SOP topology of the villin headpiece, which OpenMM ships."""

import shutil
from pathlib import Path

from openmm import app

from openmm_cg.cli import main

Path("output").mkdir(exist_ok=True)
shutil.copyfile(Path(app.__file__).parent / "data/test.pdb", "output/atoms.pdb")
if status := main(["sop-top", "top.sop"]):
    raise SystemExit(status)
