"""What sop-top and sop-top2 share: their keywords, the depths of contacts, and writing."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.files import check_destination, make_room, replacing
from openmm_cg.common.lines import numbered_lines
from openmm_cg.common.text import read_text
from openmm_cg.common.units import KCAL
from openmm_cg.formats.sopgpu.config import Config, Keyword
from openmm_cg.formats.sopgpu.tool_keywords import IDLE, KEYWORDS
from openmm_cg.formats.sopgpu.topology import Topology
from openmm_cg.formats.sopgpu.values import word
from openmm_cg.model import Beads
from openmm_cg.model.structure_files import Sketch


def read_config(path: Path, tool: str) -> Config:
    """The file's settings, with a warning of those that this tool does not use."""
    own = {keyword.name for keyword in KEYWORDS[tool]}
    others = [each.name for table in KEYWORDS.values() for each in table if each.name not in own]
    foreign = [Keyword(name, word) for name in (*others, *IDLE)]
    config = Config(path, (*KEYWORDS[tool], *foreign))
    for keyword in sorted(foreign, key=lambda each: config.line(each.name) or 0):
        if keyword.name in config:
            config.warn(keyword.name, f"has no effect in {tool}")
    return config


def listed_disulfides(structure: Path) -> list[tuple[int, str]]:
    """The SSBOND records of a PDB file, with their line numbers."""
    lines = numbered_lines(read_text(structure))
    return [(line, text.ljust(80)) for line, text in lines if text[:6].upper() == "SSBOND"]


def native_topology(
    config: Config,
    beads: Beads,
    columns: Floats,
    bonds: Ints,
    contacts: Ints,
    strengths: Floats,
) -> Topology:
    """At rest where the beads are. `strengths` has each bead's occupancy and B, for `eh`."""
    if isinstance(depth := config.require("eh"), str):
        values = strengths[:, "OB".index(depth)]
        for bead in contacts[~(values[contacts] >= 0)][:1]:
            problem = f"'eh {depth}' finds {values[bead]:g} for {beads.label(bead)}"
            raise config.error("eh", problem, "Give its atoms values of 0 or more.")
        depth = np.sqrt(values[contacts].prod(axis=1))
        if idle := np.count_nonzero(depth == 0):
            config.warn("eh", f"gives {idle} of {len(contacts)} contacts a depth of 0")
    return Topology(
        atoms=beads,
        columns=columns,
        bonds=bonds,
        bond_lengths=beads.distances(bonds),
        contacts=contacts,
        contact_lengths=beads.distances(contacts),
        contact_depths=np.full(len(contacts), depth * KCAL),
    )


def write_files(
    config: Config, topology: Topology, texts: Mapping[str, Iterable[str]], inputs: Iterable[Path]
) -> None:
    """Write each text to the file that its keyword names. Earlier files become backups."""
    taken = dict.fromkeys((config.path, *inputs), "an input")
    paths = {name: config.file_name(name) for name in texts}
    for name, path in paths.items():
        with config.blame(name):
            check_destination(path, taken)
        taken[path] = f"the '{name}'"
    sketch = Sketch(topology.atoms, topology.bonds)
    companions = sketch.companions(paths["coordinates"])
    with config.blame("coordinates"):
        for path in companions:
            check_destination(path, taken)
    config.warn_of_unused_keys()
    make_room([*paths.values(), *companions], {})
    for name, path in paths.items():
        with replacing(path) as draft, draft.open("w", encoding="utf-8") as file:
            file.writelines(texts[name])
    sketch.write_companions(paths["coordinates"])
