"""The time and the peak memory of `openmm-cg modes`, which must stay under 2 GB for 1FFK."""

from benchmarks.harness import measure_command
from tooling.tables import figure, print_header, print_row

ENTRIES = {"1A36": "1a36.pdb.gz", "1FFK": "1ffk.cif.gz"}


def run(options):
    print_header("Entry", "20 modes at 15 Å, s", "Peak memory, MB")
    for entry, file in ENTRIES.items():
        arguments = "modes", options.structure(file), "--cutoff", 15, "--modes", 20
        print_row(entry, *map(figure, measure_command(*arguments)))
