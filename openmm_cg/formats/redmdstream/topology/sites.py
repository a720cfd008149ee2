"""Atoms or beads, with the variables of Table 1 in the RedMDStream manual."""

from dataclasses import dataclass
from functools import cached_property

import gemmi
import numpy as np

from openmm_cg.builders.backbone import standard_masses
from openmm_cg.common.arrays import Floats, Ints, Strings
from openmm_cg.common.errors import InputError, unknown
from openmm_cg.common.lines import known_spelling
from openmm_cg.structure import Structure

_PROPERTIES = {"serialNum": "serial", "charge": "charge", "radius": "radius"}
_SECONDARY = {"helixClass": "helix_class", "helixLength": "helix_length", "isStrand": "is_strand"}


class ResidueVariables:
    """Those that all atoms and beads of a residue share."""

    def __init__(self, structure: Structure, atoms: dict[str, Floats]) -> None:
        self._residues = residues = structure.residues
        owners, zeros = structure.atoms.residues, np.zeros(len(residues))
        self._columns = {
            "resSeq": residues.numbers,
            "isHelix": residues.secondary == "HELI",
            "isNucleotide": residues.is_nucleotide,
            "totalMass": np.bincount(owners, atoms["mass"], len(residues)),
            "totalCharge": np.bincount(owners, atoms["charge"], len(residues)),
            **{name: residues.properties.get(ours, zeros) for name, ours in _SECONDARY.items()},
        }
        self.names = [*self._columns, "standardMass"]

    def __getitem__(self, name: str) -> Floats:
        if name == "standardMass":
            return self._standard_masses
        return np.asarray(self._columns[name], np.float64)

    @cached_property
    def _standard_masses(self) -> Floats:
        residues = self._residues
        return standard_masses(residues.parents, residues.is_nucleotide.astype(np.int64))


@dataclass(frozen=True, eq=False)
class Sites:
    structure: Structure
    names: Strings
    residues: Ints
    columns: dict[str, Floats]
    shared: ResidueVariables

    @classmethod
    def of_atoms(cls, structure: Structure) -> "Sites":
        atoms = structure.atoms
        elements, kinds = np.unique(atoms.elements, return_inverse=True)
        columns = {
            "mass": np.array([gemmi.Element(name).weight for name in elements.tolist()])[kinds],
            "charge": np.zeros(len(atoms)),
            "serialNum": np.arange(len(atoms)) + 1.0,
            "tempFactor": atoms.b_factors,
            "occupancy": atoms.occupancies,
        }
        known = atoms.properties
        columns |= {name: known[ours] for name, ours in _PROPERTIES.items() if ours in known}
        shared = ResidueVariables(structure, columns)
        return cls(structure, atoms.names, atoms.residues, columns, shared)

    def __len__(self) -> int:
        return len(self.names)

    def spelling(self, name: str) -> str:
        return known_spelling(name, [*self.columns, *self.shared.names]) or name

    def column(self, name: str) -> Floats:
        name = self.spelling(name)
        if name in self.columns:
            return self.columns[name]
        if name in self.shared.names:
            return self.shared[name][self.residues]
        if name == "radius":
            raise InputError("the atoms have no radius", "Give a PQR file, or define it by a VAR.")
        raise unknown("atom variable", name, [*self.columns, *self.shared.names])

    def look_up(self, name: str) -> Floats:
        """The values of `atom.NAME` or `residue.NAME`."""
        owner, _, variable = name.partition(".")
        if owner not in ("atom", "residue"):
            raise InputError(f"'{name}' has no meaning for one atom", f"Write atom.{variable}.")
        if owner == "atom":
            return self.column(variable)
        if (known := known_spelling(variable, self.shared.names)) is None:
            raise unknown("residue variable", variable, self.shared.names)
        return self.shared[known][self.residues]
