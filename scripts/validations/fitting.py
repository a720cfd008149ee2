"""Fits to distributions that known force constants generated, on an RNA helix of 35 base pairs."""

from pathlib import Path

import numpy as np

from openmm_cg.common.units import DEGREE
from openmm_cg.formats.redmdstream.optimisation.table import read_table
from tooling.folders import edit, in_copy_of, run_quietly
from tooling.tables import print_header, print_row

TRUE = {"kBond": 2.56, "kAngle": 24.4, "kPair": 1.44}
FIT = """<OPTIMIZATION method="cmaes">
  <DATA>
    <PARAMETER name="kBond" min="0.5" max="10"/>
    <PARAMETER name="kAngle" min="5" max="100"/>
    <PARAMETER name="kPair" min="0.2" max="6"/>
    <SCORE val="bondError"/><SCORE val="angleError"/><SCORE val="pairError"/>
  </DATA>
  <PROTOCOL file="score.xml"/>
  <OPTIONS><ITERATION size="8" number="19"/><SEED val="1"/></OPTIONS>
</OPTIMIZATION>"""

# Stiffer springs set most of the width of a pair's distribution, so in the joint fit the noise of
# the other two scores hides this constant.
REFIT = """<OPTIMIZATION method="simplex">
  <DATA><PARAMETER name="kPair" min="0.2" max="6"/><SCORE val="pairError"/></DATA>
  <PROTOCOL file="score.xml"/>
  <OPTIONS><ITERATION number="8"/><START val="0.5"/><UNITDIST val="0.2"/><SEED val="1"/></OPTIONS>
</OPTIMIZATION>"""


def run(data):
    with in_copy_of("stream-fitting"):
        # The helix bends slowly. Long steps and low friction sample that in the time there is.
        for file in ("reference.xml", "score.xml"):
            edit(file, 'dt="20 fs" gamma="1"', 'dt="40 fs" gamma="0.2"')
            edit(file, 'saveFreq="50"', 'saveFreq="100"')
        edit("reference.xml", "1 ns", "16 ns")
        run_quietly("reference.xml", "--threads", "1")
        # Wrong constants in the model, so that no result can come from there.
        for name in ("kBond", "kAngle"):
            edit("helix.xml", f'"{name}">', f'"{name}">3*')
        edit("score.xml", "50 ps", "1 ns")
        edit("score.xml", "K-S", "HODGKIN")
        edit("ibi.xml", 'number="3"', 'number="8"')
        run_quietly("ibi.xml")
        best = _best_of("fit", FIT)
        for name in ("kBond", "kAngle"):
            edit("helix.xml", f'"{name}">3*{TRUE[name]}', f'"{name}">{best[name]}')
        edit("score.xml", "1 ns", "8 ns")
        refitted = _best_of("refit", REFIT)
        print_header("Method", "Constant", "True", "Found", "Error")
        for name, value in best.items():
            _report("CMA-ES, all at once", name, value)
        _report("Then a simplex, on its own score", "kPair", refitted["kPair"])
        _report("Boltzmann inversion", "kBond", _curvature("bonds.table", 5.92, 0.9))
        _report("Boltzmann inversion", "kAngle", _curvature("angles.table", 151.3, 15) / DEGREE**2)


def _best_of(name, optimisation):
    Path(f"{name}.xml").write_text(optimisation)
    run_quietly(f"{name}.xml")
    return min(read_table(Path(f"{name}.csv")), key=lambda each: each.total).parameters


def _curvature(file, middle, reach):
    x, energy, _ = np.loadtxt(file).T
    near = abs(x - middle) < reach
    return 2 * np.polyfit(x[near], energy[near], 2)[0]


def _report(method, name, value):
    print_row(method, name, TRUE[name], f"{value:.3g}", f"{100 * (value / TRUE[name] - 1):+.1f} %")
