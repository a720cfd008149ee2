"""sop-top: the topology of a protein with one bead for each residue, alone or as a tandem."""

import logging
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from openmm_cg.builders.backbone import Backbone, trace_backbone
from openmm_cg.builders.contacts import without
from openmm_cg.builders.parameters import read_parameters
from openmm_cg.builders.sop import disulfides, residue_contacts
from openmm_cg.common.arrays import Bools, Ints
from openmm_cg.common.errors import InputError
from openmm_cg.common.limits import FILE_BYTES
from openmm_cg.common.units import ANGSTROM
from openmm_cg.formats.sopgpu.config import Config
from openmm_cg.formats.sopgpu.tandem import make_tandem
from openmm_cg.formats.sopgpu.topology import Topology
from openmm_cg.formats.sopgpu.topology_files import pdb_lines, top_lines
from openmm_cg.formats.sopgpu.topology_tools import (
    listed_disulfides,
    native_topology,
    read_config,
    write_files,
)
from openmm_cg.formats.sopgpu.values import spaced
from openmm_cg.model import Beads, unique_pairs
from openmm_cg.structure import Structure, read_structure
from openmm_cg.structure.report import warn
from openmm_cg.structure.tables import run_indices

logger = logging.getLogger(__name__)

_LINKER = re.compile(r"([A-Za-z]+)(-?\d{1,9})-([A-Za-z]+)(-?\d{1,9})")
# With more, [ pairs ] may exceed 100 MB.
_MOST_BEADS_WITHOUT_WARNING = 3000
_BYTES_IN_A_PAIR = 18


def sop_top(path: Path) -> Topology:
    """Write the files that the configuration names."""
    config = read_config(path, "sop-top")
    source = config.input_path("structure")
    topology = _monomer(config, read_structure(source))
    reach = config.get("pairs_threshold") * ANGSTROM
    if config.get("createTandem"):
        topology, reach = make_tandem(config, topology), np.inf if reach else 0
    if config.get("covalentRepulsion"):
        config.warn("covalentRepulsion", "has no effect: bonded beads never repel, as in SOP-GPU")
    if reach and len(topology) > _MOST_BEADS_WITHOUT_WARNING:
        _check_pairs(config, topology, reach)
        config.warn("pairs_threshold", "can be 0 to leave out [ pairs ], which no run needs")
    texts = {
        "topology": top_lines(topology, reach),
        "coordinates": pdb_lines(topology, topology.bonds),
    }
    write_files(config, topology, texts, [source])
    return topology


def _check_pairs(config: Config, topology: Topology, reach: float) -> None:
    from scipy.spatial import KDTree

    count, most = len(topology), FILE_BYTES // _BYTES_IN_A_PAIR
    pairs = count * (count - 1) // 2
    if pairs > most and np.isfinite(reach):
        tree = KDTree(topology.atoms.positions)
        pairs = (int(tree.count_neighbors(tree, reach)) - count) // 2
    if pairs > most:
        problem = f"[ pairs ] would have {pairs:,} lines, too many to be read back"
        raise config.error(
            "pairs_threshold", problem, "Write 'pairs_threshold 0': no run needs it."
        )


def _monomer(config: Config, structure: Structure) -> Topology:
    backbone = _chained(config, structure)
    beads = backbone.beads
    links = [beads.runs(2), _disulfides(config, structure, backbone), *_linkers(config, beads)]
    bonds = unique_pairs(np.concatenate(links))
    cutoffs = (config.get(name) * ANGSTROM for name in ("R_limit_bond", "SC_limit_bond"))
    contacts = residue_contacts(structure, backbone, bonds, *cutoffs)
    sites = structure.atoms.take(structure.residues.sites[backbone.residues])
    columns = np.column_stack([sites.occupancies, sites.b_factors])
    return native_topology(config, beads, columns, bonds, contacts, columns)


def _chained(config: Config, structure: Structure) -> Backbone:
    """Beads whose chains break where sop-top's do: by the numbering and `covalent_cutoff`."""
    backbone = trace_backbone(structure, nucleotides=False)
    beads = backbone.beads
    steps = np.arange(len(beads) - 1)[:, None] + np.arange(2)
    joined = (beads.chains[1:] == beads.chains[:-1]) & (np.abs(np.diff(beads.residue_numbers)) <= 1)
    joined &= beads.distances(steps) < config.get("covalent_cutoff") * ANGSTROM
    is_whole = np.diff(beads.fragments) == 0
    for what, rows in {
        "by its numbering and covalent_cutoff, sop-top bonds across a break": joined & ~is_whole,
        "by its numbering and covalent_cutoff, sop-top cuts the chain": is_whole & ~joined,
    }.items():
        warn(structure.source, what, _labels(beads, steps[rows]))
    fragments = run_indices(np.append(True, ~joined))
    return replace(backbone, beads=replace(beads, fragments=fragments))


def _disulfides(config: Config, structure: Structure, backbone: Backbone) -> Ints:
    beads, found = backbone.beads, [np.empty((0, 2), np.int64)]
    places = np.strings.add(beads.residue_numbers.astype(str), beads.insertion_codes)
    for line, record in listed_disulfides(Path(structure.source)):
        ends = [
            (places == record[x + 2 : x + 7].strip())
            & ((beads.chains == record[x]) | (record[x] == " "))
            for x in (15, 29)
        ]
        found.append(_close_pairs(beads, ends, config.get("SS_cutoff")))
        if not len(found[-1]):
            message = "%s:%d: this SSBOND makes no bond: it names no two beads within SS_cutoff."
            logger.warning(message, structure.source, line)
    listed = np.concatenate(found)
    seen = disulfides(structure, backbone, read_parameters("sop", {})["disulfideCutoff"])
    unlisted = _labels(beads, without(seen, listed))
    warn(structure.source, "disulfides that get no bond, which takes an SSBOND record", unlisted)
    return listed


def _linkers(config: Config, beads: Beads) -> list[Ints]:
    count, found = config.get("covLinkersCount"), []
    for number in range(1, count + 1):
        if not (key := config.spelling(name := f"covLinker{number}")):
            problem = f"'covLinkersCount' is {count}, and '{name}' is missing"
            raise config.error("covLinkersCount", problem, f"Add one, like '{name} LYS406-GLN398'.")
        ends = [
            (beads.residue_names == residue) & (beads.residue_numbers == place)
            for residue, place in config.read(key, _linker)
        ]
        found.append(_close_pairs(beads, ends, config.get("covLinkersCutoff")))
        if not len(found[-1]):
            config.warn(key, "makes no bond: no two such residues are within covLinkersCutoff")
    if key := config.spelling(f"covLinker{count + 1}"):
        config.read(key, _linker)
        config.warn(key, f"makes no bond, because 'covLinkersCount' is {count}")
    return found


def _linker(text: str, name: str) -> tuple[tuple[str, int], ...]:
    if not (match := _LINKER.fullmatch(text)):
        raise InputError(f"'{name}' cannot be '{spaced(text)}'", "Write it like LYS406-GLN398.")
    return (match[1].upper(), int(match[2])), (match[3].upper(), int(match[4]))


def _close_pairs(beads: Beads, ends: list[Bools], angstroms: float) -> Ints:
    """The close pairs of a bead that the first mask chooses and one that the second does."""
    pairs = np.stack(np.meshgrid(*map(np.flatnonzero, ends)), axis=-1).reshape(-1, 2)
    is_close = beads.distances(pairs) < angstroms * ANGSTROM
    return np.asarray(pairs[is_close & (pairs[:, 0] != pairs[:, 1])])


def _labels(beads: Beads, pairs: Ints) -> list[str]:
    return [" to ".join(map(beads.label, pair)) for pair in pairs]
