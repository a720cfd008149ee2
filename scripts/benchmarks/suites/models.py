"""Langevin dynamics of each of RedMD's models against OpenMM's CPU platform, one thread each."""

from pathlib import Path

import openmm_cg as cg
from benchmarks.contenders import race_langevin
from tooling.folders import EXAMPLES
from tooling.tables import print_header, print_row

AMYLOID = EXAMPLES / "beta40/abeta40.fasta"
# The model, its source, its settings and the time step in ps.
CASES = [
    ("enm", "1a36.pdb.gz", {}, 0.02),
    ("hivp", "1hhp.cif.gz", {"assembly": "1"}, 0.02),
    ("hivp", "1hhp.cif.gz", {"assembly": "1", "charges": True}, 0.02),
    ("nucleosome", "1kx5.pdb.gz", {}, 0.02),
    ("reach", "1ake.pdb.gz", {}, 0.01),
    ("dna", "1bna.pdb.gz", {}, 0.02),
    ("rna", "1ehz.pdb.gz", {}, 0.01),
    ("beta40", AMYLOID, {}, 0.001),
]


def run(options):
    print_header("Model", "Of", "Beads", "openmm-cg, µs", "OpenMM CPU, µs", "Against OpenMM")
    for name, source, settings, step in CASES:
        path = source if isinstance(source, Path) else options.structure(source)
        model = cg.build(path, name, **settings)
        timings = race_langevin(model, (300, 2, step), options)
        print_row(
            f"`{name}`" + " with charges" * ("charges" in settings),
            "Aβ40" if path == AMYLOID else path.name[:4].upper(),
            f"{len(model.beads):,}",
            *map(timings.microseconds, timings),
            timings.ratio("OpenMM", "ours"),
        )
