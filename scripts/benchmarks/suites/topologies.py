"""The ribosome model built from its topology, against the built-in builder of the same model."""

import tempfile
from pathlib import Path

from benchmarks.harness import measure_command
from tooling.folders import EXAMPLES
from tooling.tables import figure, print_header, print_row

TOPOLOGY = EXAMPLES / "stream-topologies/ribosome.xml"
ENTRIES = {"1A36": "1a36.pdb.gz", "1FFK": "1ffk.cif.gz"}


def run(options):
    print_header("Entry", "By rules, s", "Peak memory, MB", "Built in, s", "Peak memory, MB")
    with tempfile.TemporaryDirectory() as folder:
        for entry, file in ENTRIES.items():
            command = "build", options.structure(file), "-o", Path(folder, "model.sxml"), "--model"
            figures = [*measure_command(*command, TOPOLOGY), *measure_command(*command, "ribosome")]
            print_row(entry, *map(figure, figures))
