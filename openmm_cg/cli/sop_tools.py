"""SOP-GPU's programs that make topologies."""

import argparse
from functools import partial
from pathlib import Path

from openmm_cg.cli.old_tools import add_tool
from openmm_cg.cli.options import Commands

_SUMMARIES = {
    "sop-top": "Write a SOP topology with one bead for each residue, or a tandem.",
    "sop-top2": "Write a SOP topology with the beads of a mapping.",
}


def register(commands: Commands) -> None:
    for name, summary in _SUMMARIES.items():
        add_tool(commands, name, summary, partial(_make_topology, name))


def _make_topology(name: str, parser: argparse.ArgumentParser, words: list[str]) -> None:
    parser.add_argument("file", type=Path, metavar="FILE.sop", help="the configuration")
    path = parser.parse_args(words).file

    from openmm_cg.formats.sopgpu.sop_top import sop_top
    from openmm_cg.formats.sopgpu.sop_top2 import sop_top2

    topology = (sop_top if name == "sop-top" else sop_top2)(path)
    print(
        f"Wrote {len(topology):,} beads, {len(topology.bonds):,} bonds "
        f"and {len(topology.contacts):,} native contacts"
    )
