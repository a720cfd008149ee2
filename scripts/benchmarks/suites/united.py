"""Langevin dynamics of the united model of 1PGA against OpenMM's CPU platform, one thread each."""

from dataclasses import replace
from tempfile import TemporaryDirectory

import openmm

import openmm_cg as cg
from benchmarks.contenders import openmm_cpu, ours
from benchmarks.harness import print_header, print_row, race

BATH = 300, 1, 0.005


def run(options):
    print_header("Model", "Of", "Beads", "openmm-cg, µs", "OpenMM CPU, µs", "Against OpenMM")
    model = cg.build(options.structure("1pga.cif.gz"), "united")
    with TemporaryDirectory() as folder:
        contenders = {
            "ours": ours(model, cg.BBKIntegrator(*BATH), options, folder),
            "OpenMM": openmm_cpu(model, openmm.LangevinMiddleIntegrator(*BATH)),
        }
        # Setting the two up takes ten seconds, so the rounds are short.
        timings = race(contenders, replace(options, seconds=min(options.seconds, 0.4)))
    times = map(timings.microseconds, contenders)
    print_row("`united`", "1PGA", str(len(model.beads)), *times, timings.ratio("OpenMM", "ours"))
