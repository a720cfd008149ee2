"""Langevin dynamics of the ribosome model against OpenMM's CPU platform and LAMMPS."""

from tempfile import TemporaryDirectory

import openmm_cg as cg
from benchmarks.contenders import race_langevin
from benchmarks.harness import measure_command
from benchmarks.lammps_peer import lammps_langevin
from tooling.tables import figure, print_header, print_row

BATH = 300, 2, 0.02
ENTRIES = {"1A36": "1a36.pdb.gz", "1FFK": "1ffk.cif.gz"}


def run(options):
    print_header(
        *("Entry", "Beads", "Threads", "openmm-cg, µs", "OpenMM CPU, µs", "LAMMPS, µs"),
        *("Against OpenMM", "Against LAMMPS"),
    )
    for entry, file in ENTRIES.items():
        model = cg.build(options.structure(file), "ribosome")
        for threads in (1, 2):
            print_row(entry, f"{len(model.beads):,}", threads, *_race(model, threads, options))

    with TemporaryDirectory() as folder:
        structure = options.structure(ENTRIES["1FFK"])
        arguments = "build", structure, "--model", "ribosome", "-o", "ribosome.sxml"
        seconds, megabytes = measure_command(*arguments, folder=folder)
    print(f"\n`openmm-cg build` of 1FFK: {figure(seconds)} s, {figure(megabytes)} MB")


def _race(model, threads, options):
    """The cells of a row. LAMMPS has one rank, so it runs against one thread only."""
    others = {"LAMMPS": lammps_langevin(model, *BATH)} if threads == 1 else {}
    timings = race_langevin(model, BATH, options, threads, others)
    peers = "OpenMM", "LAMMPS"
    times = [timings.microseconds(name) if name in timings else "" for name in ("ours", *peers)]
    return times + [timings.ratio(peer, "ours") if peer in timings else "" for peer in peers]
