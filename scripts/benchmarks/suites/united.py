"""Langevin dynamics of the united model of 1PGA against OpenMM's CPU platform, one thread each."""

from dataclasses import replace

import openmm_cg as cg
from benchmarks.contenders import race_langevin
from tooling.tables import print_header, print_row

BATH = 300, 1, 0.005


def run(options):
    print_header("Model", "Of", "Beads", "openmm-cg, µs", "OpenMM CPU, µs", "Against OpenMM")
    model = cg.build(options.structure("1pga.cif.gz"), "united")
    # Setting the two up takes ten seconds, so the rounds are short.
    timings = race_langevin(model, BATH, replace(options, seconds=min(options.seconds, 0.4)))
    times = map(timings.microseconds, timings)
    print_row("`united`", "1PGA", len(model.beads), *times, timings.ratio("OpenMM", "ours"))
