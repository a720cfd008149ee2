"""The names of residues and atoms, in the dialects of the wwPDB, CHARMM, AMBER and GROMACS."""

from collections.abc import Collection
from functools import cache

import gemmi

_AMINO_ACIDS = {
    "ALA": "",
    "ARG": "ARN ARGN",
    "ASN": "",
    "ASP": "ASH ASPH ASPP AS4",
    "CYS": "CYX CYM CYN CYS2 CYSH",
    "GLN": "",
    "GLU": "GLH GLUH GLUP GL4",
    "GLY": "",
    "HIS": "HSD HSE HSP HID HIE HIP HISA HISB HISD HISE HISH HIS1",
    "ILE": "",
    "LEU": "",
    "LYS": "LYN LYP LSN LYSH LYSN",
    "MET": "",
    "PHE": "",
    "PRO": "",
    "SER": "",
    "THR": "",
    "TRP": "",
    "TYR": "TYM",
    "VAL": "",
    "UNK": "",
}
_BASES = {"A": "ADE", "C": "CYT", "G": "GUA", "T": "THY", "U": "URA URI"}
_NUCLEOTIDES = frozenset({"A", "C", "G", "U", "DA", "DC", "DG", "DT", "N"})
_MODERN_ATOM_NAMES = {
    "O1P": "OP1",
    "O2P": "OP2",
    "O3P": "OP3",
    "OT1": "O",
    "OT2": "OXT",
    "OC1": "O",
    "OC2": "OXT",
    "HN": "H",
}
_MODERN_IN_RESIDUE = {("ILE", "CD"): "CD1", ("DT", "C5M"): "C7"}

WATERS = ("HOH", "DOD", "WAT", "H2O", "SOL", "TIP", "TIP3", "TIP4", "TIP5", "T3P", "T4P", "SPC")


def _standard_names() -> dict[str, str]:
    parents = {"N": "N", "DN": "N"}
    for parent, variants in _AMINO_ACIDS.items():
        for name in (parent, *variants.split()):
            # AMBER marks the ends of a chain with a prefix.
            parents |= {name: parent, f"N{name}": parent, f"C{name}": parent}
    for base, long_names in _BASES.items():
        parents |= dict.fromkeys(long_names.split(), _with_sugar(base, is_dna=base == "T"))
        for end in ("", "5", "3"):
            parents[base + end] = _with_sugar(base, is_dna=base == "T")
            parents[f"R{base}{end}"] = _with_sugar(base, is_dna=False)
            parents[f"D{base}{end}"] = _with_sugar(base, is_dna=True)
    return parents


def _with_sugar(base: str, is_dna: bool) -> str:
    return f"D{base.replace('U', 'T')}" if is_dna else base.replace("T", "U")


_STANDARD_NAMES = _standard_names()


def standard_parent(name: str) -> str | None:
    """The residue meant by a name, if that is a spelling or protonation state of a standard one."""
    return _STANDARD_NAMES.get(name.upper())


def is_nucleotide(parent: str) -> bool:
    return parent in _NUCLEOTIDES


def parent_of(name: str, atoms: Collection[str], declared: str, among_thymines: bool) -> str | None:
    """The standard parent of a residue, or None if it is no amino acid or nucleotide.

    `declared` is the parent that the file gives. `among_thymines` tells DNA from RNA when neither
    the name nor the atoms do.
    """
    parent = standard_parent(name) or standard_parent(declared) or _tabulated_parent(name)
    parent = parent or _parent_by_atoms(name, atoms)
    if parent is None or parent == "N" or not is_nucleotide(parent):
        return parent
    if "C1'" in atoms and "C2'" in atoms:
        # A modified ribose may have lost its O2' to another group, such as fluorine.
        is_dna = not any(atom in atoms for atom in ("O2'", "F2'", "F", "SE2'", "N2'"))
    else:
        is_dna = parent.startswith("D") or (among_thymines and not name.startswith("R"))
    is_named_dna = name.startswith("D") and standard_parent(name) is not None
    return _with_sugar(parent[-1], is_dna or is_named_dna)


@cache
def _tabulated_parent(name: str) -> str | None:
    info = gemmi.find_tabulated_residue(name)
    if info is None:
        return None
    letter = info.one_letter_code.upper()
    if info.is_amino_acid():
        letter = {"U": "C", "O": "K"}.get(letter, letter)  # selenocysteine and pyrrolysine
        parent = gemmi.expand_one_letter(letter, gemmi.ResidueKind.AA)
        return standard_parent(parent or "") or "UNK"
    if info.is_nucleic_acid() and letter in _BASES:
        return _with_sugar(letter, is_dna=info.kind == gemmi.ResidueKind.DNA)
    return None


def _parent_by_atoms(name: str, atoms: Collection[str]) -> str | None:
    if all(atom in atoms for atom in ("N", "CA", "C")):
        return "UNK"
    if all(atom in atoms for atom in ("C3'", "C4'", "C5'")):
        marks = {"O6": "G", "N6": "A"} if "N9" in atoms else {"N4": "C", "O4": "U"}
        return next((base for atom, base in marks.items() if atom in atoms), "N")
    if len(atoms) == 1 and name.upper() not in ("CA", "CAL", "CA2", "CA2+"):
        return "UNK" if "CA" in atoms else "N" if "P" in atoms else None
    return None


@cache
def modern_name(atom: str, parent: str = "") -> str:
    """The wwPDB's present name for an atom. Hydrogens keep the numbering they came with."""
    atom = atom.upper().replace("*", "'")
    return _MODERN_IN_RESIDUE.get((parent, atom)) or _MODERN_ATOM_NAMES.get(atom, atom)


@cache
def element_of(atom: str, residue: str, given: str) -> str:
    """The element of an atom in a polymer. Converters write calcium for CA, so names come first."""
    letters = atom.lstrip("0123456789")
    if standard_parent(residue) is None and atom != "CA":
        if given.isalpha() and gemmi.Element(given).atomic_number:
            return given.capitalize()
        if letters[:2] in ("SE", "BR", "CL"):
            return letters[:2].capitalize()
    return letters[:1]
