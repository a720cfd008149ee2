"""What frames are compared with: a reference structure, and crystallographic B-factors."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from openmm_cg.analysis import read_trajectory
from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.content import unpacked_suffix
from openmm_cg.common.errors import InputError
from openmm_cg.common.text import parse_float, read_text
from openmm_cg.common.xml import discard, xml_events
from openmm_cg.formats import STRUCTURE_SUFFIXES, load
from openmm_cg.formats.measurements import read_reference
from openmm_cg.formats.report.frames import Reel
from openmm_cg.formats.report.stored import Choices, StoredRun
from openmm_cg.model import Beads
from openmm_cg.structure import Structure, read_structure

# More are a survey or the starts of a batch, and none of those is the native structure.
_MOST_STRUCTURES = 4
# SOP-GPU marks fixed and pulled beads in the B column with 0, 1 and 2.
_FEWEST_DISTINCT_B_FACTORS = 4
_HEADER_SIZE = 20_000


class Reference(NamedTuple):
    rows: Ints
    """The beads that it has a place for."""
    positions: Floats
    description: str
    is_first_frame: bool = False


class BFactors(NamedTuple):
    values: Floats
    """In Å², for each bead, and NaN where there is none."""
    source: str


class Native:
    """The inputs of a run, as far as they describe the beads of one trajectory."""

    def __init__(self, run: StoredRun, choices: Choices, reel: Reel) -> None:
        self._run, self._choices, self._reel = run, choices, reel
        self._model = next(self._inputs(".sxml"), None)
        model = load(self._model).beads if self._model else None
        if model is None or len(model) != reel.size:
            model, self._model = self._labels(), None
        self.beads: Beads = model
        self.sites = np.flatnonzero(np.isin(self.beads.names, ("CA", "P")))

    def reference(self) -> Reference:
        every = np.arange(len(self.beads))
        if path := self._choices.reference:
            return self._chosen_reference(path)
        fitting = [each for each in self._structures if self._rows_for(each) is not None]
        if len(fitting) == 1 and (rows := self._rows_for(fitting[0])) is not None:
            positions = fitting[0].atoms.positions[_sites_of(fitting[0])]
            return Reference(rows, positions, f"the structure in {Path(fitting[0].source).name}")
        if self._model:
            return Reference(every, self.beads.positions, f"the model in {self._model.name}")
        first = self._reel.trajectory.first_frame[: len(every)]
        return Reference(every, first, "the first frame", is_first_frame=True)

    def b_factors(self) -> BFactors | None:
        if path := self._choices.b_factors:
            if found := self._b_factors_in(read_structure(path)):
                return found
            remedy = "Give a crystal structure with the same residue names and numbers."
            raise InputError("the file has no B-factors for these beads", remedy, path)
        structures = list(self._structures)
        if (path := self._choices.reference) and unpacked_suffix(path) in STRUCTURE_SUFFIXES:
            with suppress(InputError):
                structures.insert(0, read_structure(path))
        found = next(filter(None, map(self._b_factors_in, structures)), None)
        return found or (self._b_factors_of_model(self._model) if self._model else None)

    def _inputs(self, *suffixes: str) -> Iterator[Path]:
        inputs = self._run.inputs.items()
        return (path for name, path in inputs if path and unpacked_suffix(name) in suffixes)

    def _labels(self) -> Beads:
        beads = self._reel.trajectory.beads
        if not all(beads.residue_names):
            for _, path in self._run.found(self._run.of_kind("topology", "structure")):
                if len(labelled := read_trajectory(path).beads) == len(beads):
                    beads = labelled
                break
        return beads.take(np.arange(self._reel.size))

    @cached_property
    def _structures(self) -> list[Structure]:
        paths, structures = list(self._inputs(*STRUCTURE_SUFFIXES)), []
        for path in paths if len(paths) <= _MOST_STRUCTURES else ():
            with suppress(InputError):
                structures.append(read_structure(path))
        return structures

    def _rows_for(self, structure: Structure) -> Ints | None:
        """The beads at its CA and P atoms: all, or those of these names."""
        count = len(_sites_of(structure))
        return next((r for r in (np.arange(len(self.beads)), self.sites) if len(r) == count), None)

    def _chosen_reference(self, path: Path) -> Reference:
        rows = np.arange(len(self.beads))
        if 0 < len(self.sites) < len(rows):
            with suppress(InputError):
                return Reference(rows, read_reference(path, len(rows)), path.name)
            rows = self.sites
        return Reference(rows, read_reference(path, len(rows)), path.name)

    def _b_factors_in(self, structure: Structure) -> BFactors | None:
        if "ALPHAFOLD" in read_text(structure.source)[:_HEADER_SIZE].upper():
            return None  # its B column holds confidences
        values, given = np.full(len(self.beads), np.nan), structure.atoms.b_factors
        if (rows := self._rows_for(structure)) is not None:
            values[rows] = given[_sites_of(structure)]
        else:
            values[self.sites] = self._by_residue(structure)
        is_mostly_known = 2 * np.isfinite(values).sum() >= len(self.sites)
        return _if_measured(values, Path(structure.source)) if is_mostly_known else None

    def _by_residue(self, structure: Structure) -> list[float]:
        """For a part of the structure, or for an assembly, whose copies have other chain names."""
        residues, beads = structure.residues.take(structure.residues.sites >= 0), self.beads
        labels = zip(residues.chains, residues.numbers, residues.insertion_codes, strict=True)
        known: dict[tuple[object, ...], float] = {}
        for (chain, *place), name, site in zip(labels, residues.names, residues.sites, strict=True):
            known[chain, *place, name] = structure.atoms.b_factors[site]
            known.setdefault((*place, name), structure.atoms.b_factors[site])
        columns = beads.chains, beads.residue_numbers, beads.insertion_codes, beads.residue_names
        keys = zip(*(column[self.sites] for column in columns), strict=True)
        return [known.get(key, known.get(key[1:], np.nan)) for key in keys]

    def _b_factors_of_model(self, path: Path) -> BFactors | None:
        """RedMD's own tools carry the B column over into the sxml."""
        values = []
        for event, element in xml_events(path):
            if event == "end":
                if element.tag == "ATOM":
                    word = element.get("tempFactor", "").strip()
                    values.append(parse_float(word, "tempFactor") if word else np.nan)
                discard(element)
            elif len(values) == len(self.beads):
                break
        return _if_measured(np.array(values), path) if len(values) == len(self.beads) else None


def _if_measured(values: Floats, path: Path) -> BFactors | None:
    values = np.where(values > 0, values, np.nan)
    is_varied = len(np.unique(values[np.isfinite(values)])) >= _FEWEST_DISTINCT_B_FACTORS
    return BFactors(values, path.name) if is_varied else None


def _sites_of(structure: Structure) -> Ints:
    return np.asarray(structure.residues.sites[structure.residues.sites >= 0])
