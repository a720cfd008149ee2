"""DISTRIBUTION: its sources and its operations (RedMDStream manual, 2.3.1, 2.3.3 and 2.3.4)."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np

from openmm_cg.analysis.distributions import Distribution, hodgkin_distance, kolmogorov_smirnov
from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.units import ANGSTROM, DEGREE
from openmm_cg.formats.redmdstream.nodes import LARGEST_NUMBER, Node
from openmm_cg.formats.redmdstream.protocol import columns, molecules
from openmm_cg.formats.redmdstream.protocol.session import Measurement, Session, look_up
from openmm_cg.formats.redmdstream.topology import Molecule
from openmm_cg.structure import Structure, read_structure

_WIDTHS = {"distance": 2, "angle": 3, "dihedral": 4}
# RedMD's dihedrals have the opposite of IUPAC's sign.
_UNITS = {"distance": ANGSTROM, "angle": DEGREE, "dihedral": -DEGREE}
_RANGE = ("min", "max", "bins")
# As a share of a bin: enough for centres that were printed with few digits.
_CENTRE_TOLERANCE = 0.02
_NARROWEST_BIN = 1e-12
MOST_PAIRED_BEADS = 20_000
MOST_FOLDER_ENTRIES = 200_000
_READERS = {"TXTFILE": columns.read_columns, "BINFILE": columns.unpack_columns}
_WRITERS = {"TXTFILE": columns.format_columns, "BINFILE": columns.pack_columns}
_COMPARISONS = {"HODGKIN": hodgkin_distance, "K-S": kolmogorov_smirnov}


@dataclass(frozen=True, eq=False)
class _Bins:
    kind: str
    centres: Floats
    reference: Measurement | None

    @property
    def width(self) -> float:
        return float(self.centres[-1] - self.centres[0]) / (len(self.centres) - 1)

    def count(self, chunks: Iterable[Floats], rows: Ints) -> Floats:
        unit = _UNITS[self.kind]
        ends = unit * (self.centres[[0, -1]] + [-self.width / 2, self.width / 2])
        histogram = Distribution(ends.min(), ends.max(), len(self.centres))
        for chunk in chunks:
            histogram.add(chunk, rows)
        return histogram.counts[:: 1 if unit > 0 else -1].astype(np.float64)


def from_sources(node: Node, session: Session) -> None:
    """Outside an ANALYZE: the sum of expressions, files and folders of structures."""
    sources = [child for child in node.children if _is_source(child)]
    if not sources:
        remedy = "Add EXPR, PDBDIR, or TXTFILE or BINFILE with file."
        raise node.error("DISTRIBUTION has nothing to count", remedy)
    if node.has("bondrule") and not node.all("PDBDIR"):
        node.warn("bondrule has no effect without PDBDIR.")
    tables = {
        each: session.files.read(each, _READERS[each.tag])
        for each in sources
        if each.tag in _READERS
    }
    bins = _read_bins(node, session, next((centres for centres, _ in tables.values()), None))
    counts = np.zeros(len(bins.centres))
    for source in sources:
        if source in tables:
            counts += _on_bins(source, tables[source], bins)
        elif source.tag == "EXPR":
            counts += _function(source, session, bins.centres)
        else:
            counts += _survey(source, node, session, bins)
    _operate(node, session, Measurement(bins.kind, bins.centres, counts, counts, bins.reference))


def from_frames(
    node: Node, session: Session, name: str, molecule: Molecule, chunks: Iterable[Floats]
) -> None:
    if source := next(filter(_is_source, node.children), None):
        raise source.error("a trajectory's distribution cannot be read", "Use save to write it.")
    bins = _read_bins(node, session)
    rows = _rows(node, molecule, bins.kind)
    counts = bins.count(chunks, rows)
    measured = Measurement(bins.kind, bins.centres, counts, counts, bins.reference, name, rows)
    _operate(node, session, measured)


def _is_source(node: Node) -> bool:
    if node.tag in _READERS:
        return node.one_of("file", "save") == "file"
    return node.tag in ("EXPR", "PDBDIR")


def _read_bins(node: Node, session: Session, in_file: Floats | None = None) -> _Bins:
    has_range = any(map(node.has, _RANGE))
    if node.has("ref"):
        if has_range:
            raise node.error("the bins come from ref", "Remove min, max and bins.")
        reference = look_up(node, "ref", "distribution", session.distributions)
        return _Bins(node.choice("type", default=reference.kind), reference.centres, reference)
    kind = node.choice("type")
    if in_file is not None and not has_range:
        if len(in_file) < 2 or in_file[-1] <= in_file[0]:
            raise node.error("the file does not have two rising bins", "List them from the lowest.")
        return _distinct_bins(node, kind, np.linspace(in_file[0], in_file[-1], len(in_file)))
    low, high = (node.number(name, None, session.variables) for name in ("min", "max"))
    count = session.count(node, "bins")
    if high <= low:
        raise node.error("the range is empty", "Make max greater than min.")
    return _distinct_bins(node, kind, Distribution(low, high, count).centres)


def _distinct_bins(node: Node, kind: str, centres: Floats) -> _Bins:
    bins = _Bins(kind, centres, None)
    if bins.width < _NARROWEST_BIN * max(1, np.abs(centres).max()):
        raise node.error("the bins are too narrow to tell apart", "Widen the range.")
    return bins


def _on_bins(node: Node, table: Floats, bins: _Bins) -> Floats:
    centres, counts = table
    if len(centres) != len(bins.centres) or (
        np.abs(centres - bins.centres).max() > _CENTRE_TOLERANCE * bins.width
    ):
        raise node.error(
            f"'{node.string('file')}' does not have {len(bins.centres)} equal bins with centres "
            f"from {bins.centres[0]:g} to {bins.centres[-1]:g}",
            "List the centre of every bin, empty ones too.",
        )
    return np.asarray(counts)


def _function(node: Node, session: Session, centres: Floats) -> Floats:
    if not session.is_known(node, node.text):
        return np.ones(len(centres))
    values = np.broadcast_to(session.evaluate(node, node.text, r=centres), centres.shape)
    is_bad = ~(np.abs(values) <= LARGEST_NUMBER) | ((values == 0) & (node.tag == "DIVIDE"))
    if is_bad.any():
        place = is_bad.argmax()
        problem = f"the expression of {node.tag} is {values[place]:g} at r = {centres[place]:g}"
        raise node.error(problem, "Change it, or the range.")
    return values


def _rows(node: Node, molecule: Molecule, kind: str) -> Ints:
    if node.has("bondrule"):
        return molecule.select(node.string("bondrule"), _WIDTHS[kind])
    if kind == "distance":
        if len(molecule.beads) > MOST_PAIRED_BEADS:
            problem = f"more than {MOST_PAIRED_BEADS:,} beads have too many pairs to count them all"
            raise node.error(problem, "Choose some with bondrule.")
        return np.column_stack(np.triu_indices(len(molecule.beads), 1))
    return molecule.beads.runs(_WIDTHS[kind])


def _survey(source: Node, node: Node, session: Session, bins: _Bins) -> Floats:
    counts = np.zeros(len(bins.centres))
    for structure in session.files.cached(source, lambda: _structures(source)):
        loaded = molecules.Loaded(structure, [], session.topology)
        molecule = molecules.coarse_grain(source, session, loaded)
        counts += bins.count([molecule.beads.positions[None]], _rows(node, molecule, bins.kind))
    return counts


def _structures(node: Node) -> list[Structure]:
    name = node.string("dir")
    folder = Path(name) if Path(name).is_dir() else node.path.parent / name
    entries = list(islice(folder.rglob("*"), MOST_FOLDER_ENTRIES + 1))
    if len(entries) > MOST_FOLDER_ENTRIES:
        problem = f"'{name}' holds more than {MOST_FOLDER_ENTRIES:,} files and folders"
        raise node.error(problem, "Name the folder that holds just the structures.")
    paths = [path for path in sorted(entries) if path.name.lower().endswith((".pdb", ".pdb.gz"))]
    if not paths:
        raise node.error(f"there is no .pdb file in '{name}'", "Name a folder that holds some.")
    return [read_structure(path) for path in paths]


def _operate(node: Node, session: Session, measured: Measurement) -> None:
    values = measured.values
    if not (values.any() or session.is_rehearsal):
        node.warn("the distribution is empty. Check its range and its bondrule.")
    for operation in node.children:
        if not _is_source(operation):
            with np.errstate(over="ignore"):
                values = _apply(operation, session, measured, values)
            if (np.abs(values) > LARGEST_NUMBER).any():
                problem = f"{operation.tag} makes a bin larger than {LARGEST_NUMBER:g}"
                raise operation.error(problem, "Scale the distribution down.")
    name = node.string("name", f"{node.path.name}:{node.line}")
    session.distributions[name] = replace(measured, values=values)


def _apply(node: Node, session: Session, measured: Measurement, values: Floats) -> Floats:
    centres = measured.centres
    match node.tag:
        case "NORMALIZE":
            return values / (values.sum() or 1)
        case "MULTIPLY":
            return values * _function(node, session, centres)
        case "DIVIDE":
            return values / _function(node, session, centres)
        case "MAX_POSITION":
            session.store(node.string("var"), centres[values.argmax()] if values.any() else np.nan)
        case "HODGKIN" | "K-S":
            if measured.reference is None:
                raise node.error(
                    f"{node.tag} has nothing to compare with", "Give DISTRIBUTION a ref."
                )
            distance = _COMPARISONS[node.tag](values, measured.reference.values)
            session.store(node.string("var"), distance)
        case _:
            session.files.write(node, "save", _WRITERS[node.tag](centres, values))
    return values
