"""What sop-top and sop-top2 share: their keywords, the depths of contacts, and writing."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.errors import InputError
from openmm_cg.common.files import check_destination, make_room, replacing
from openmm_cg.common.text import read_text
from openmm_cg.common.units import KCAL
from openmm_cg.formats.sopgpu import config as kind
from openmm_cg.formats.sopgpu.config import Config, Keyword
from openmm_cg.formats.sopgpu.topology import Topology
from openmm_cg.model import Beads


def _depth(text: str, name: str) -> str | float:
    word = kind.word(text, name)
    if word.isalpha() and word not in ("O", "B"):
        raise InputError(f"'{name}' cannot be '{word}'", "Give a depth in kcal/mol, or O or B.")
    return word if word.isalpha() else kind.positive(text, name)


_COMMON = (
    *(Keyword(name, kind.word) for name in ("structure", "topology", "coordinates")),
    Keyword("R_limit_bond", kind.not_negative, 8.0),
)
_TANDEM = {
    "linkerLength": kind.period,
    "monomerCount": kind.period,
    "fixedEnd": kind.count,
    "pulledEnd": kind.count,
    **{f"tandemVector{axis}": kind.real for axis in "XYZ"},
}
_KEYWORDS = {
    "sop-top": (
        *_COMMON,
        Keyword("eh", _depth, 1.5),
        Keyword("SC_limit_bond", kind.not_negative, 0.0),
        Keyword("a", kind.positive, 3.8),
        Keyword("pairs_threshold", kind.not_negative, 1000.0),
        Keyword("covalent_cutoff", kind.not_negative, 10.0),
        Keyword("SS_cutoff", kind.not_negative, 10.0),
        Keyword("covalentRepulsion", kind.boolean, False),
        Keyword("covLinkersCount", kind.count, 0),
        Keyword("covLinkersCutoff", kind.not_negative, 5.0),
        Keyword("createTandem", kind.boolean, False),
        Keyword("tandemDirection", kind.one_of("endToEnd", "vector"), "endToEnd", "createTandem"),
        *(Keyword(name, parse, mode="createTandem") for name, parse in _TANDEM.items()),
    ),
    "sop-top2": (
        *_COMMON,
        Keyword("eh", _depth),
        Keyword("SC_limit_bond", kind.not_negative, 5.0),
        Keyword("cgconfig", kind.word),
        Keyword("use_chains", kind.boolean, False),
        *(Keyword(n, kind.word) for n in ("additional_bonds", "topology_psf", "topology_natpsf")),
    ),
}
# SOP-GPU's examples or its source have these, and neither tool makes use of them.
_IDLE = ("pairs_cutoff", "Ks")


def read_config(path: Path, tool: str) -> Config:
    """The file's settings, with a warning of those that this tool does not use."""
    own = {keyword.name for keyword in _KEYWORDS[tool]}
    others = [each.name for table in _KEYWORDS.values() for each in table if each.name not in own]
    foreign = [Keyword(name, kind.word) for name in (*others, *_IDLE)]
    config = Config(path, (*_KEYWORDS[tool], *foreign))
    for keyword in sorted(foreign, key=lambda each: config.line(each.name) or 0):
        if keyword.name in config:
            config.warn(keyword.name, f"has no effect in {tool}")
    return config


def listed_disulfides(structure: Path) -> list[tuple[int, str]]:
    """The SSBOND records of a PDB file, with their line numbers."""
    lines = enumerate(read_text(structure).split("\n"), start=1)
    return [(line, text.ljust(80)) for line, text in lines if text.startswith("SSBOND")]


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


def write_files(config: Config, texts: Mapping[str, Iterable[str]], inputs: Iterable[Path]) -> None:
    """Write each text to the file that its keyword names. Earlier files become backups."""
    taken = dict.fromkeys((config.path, *inputs), "an input")
    paths = {name: config.file_name(name) for name in texts}
    for name, path in paths.items():
        with config.blame(name):
            check_destination(path, taken)
        taken[path] = f"the '{name}'"
    config.warn_of_unused_keys()
    make_room(paths.values(), {})
    for name, path in paths.items():
        with replacing(path) as draft, draft.open("w", encoding="utf-8") as file:
            file.writelines(texts[name])
