"""The meaning of the categories of an mmCIF or PDBML file."""

import math
import re
from functools import reduce
from itertools import product

import numpy as np

from openmm_cg.common import limits
from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.structure.categories import Categories, Category
from openmm_cg.structure.entry import (
    Entry,
    Helix,
    Link,
    ListedPair,
    Placement,
    Records,
    ResidueId,
    serial_numbers,
)
from openmm_cg.structure.tables import run_indices, run_starts


def interpret(categories: Categories) -> Entry:
    atoms = categories["atom_site"]
    if not atoms.size:
        raise InputError(
            "there is no atom_site category",
            "Give the complete coordinate file of a PDB entry, in PDB, mmCIF or PDBML format.",
        )
    records = _records(atoms)
    models = atoms.text("pdbx_pdb_model_num")
    modified = categories["pdbx_struct_mod_residue"]
    names = modified.text("auth_comp_id", "label_comp_id").tolist()
    return Entry(
        records=records.take(models == models[0]),
        model_count=len(np.unique(models)),
        parents=dict(zip(names, modified.text("parent_comp_id").tolist(), strict=True)),
        helices=_helices(categories, records),
        strands=_ends(categories["struct_sheet_range"], ("beg", "end"), atoms, records),
        links=_links(categories["struct_conn"], atoms, records),
        base_pairs=_base_pairs(categories["ndb_struct_na_base_pair"], atoms, records),
        assemblies=_assemblies(categories),
    )


def _records(atoms: Category) -> Records:
    for item in ("atom_id", "comp_id", "seq_id"):
        if not (atoms.has(f"auth_{item}") or atoms.has(f"label_{item}")):
            raise InputError(f"atom_site has no label_{item} or auth_{item}", "Add one of them.")
    groups = atoms.text("label_asym_id", "auth_asym_id")
    is_hetero = np.strings.upper(atoms.text("group_pdb")) == "HETATM"
    if atoms.has("label_seq_id"):
        is_hetero |= atoms.text("label_seq_id") == ""
    blank = np.full(atoms.size, "")
    return Records(
        names=atoms.text("auth_atom_id", "label_atom_id"),
        altlocs=atoms.text("label_alt_id"),
        elements=atoms.text("type_symbol"),
        positions=np.column_stack([atoms.floats(f"cartn_{axis}") for axis in "xyz"]),
        occupancies=atoms.floats("occupancy", default="1"),
        b_factors=atoms.floats("b_iso_or_equiv", default="0"),
        residue_names=atoms.text("auth_comp_id", "label_comp_id"),
        numbers=atoms.ints("auth_seq_id", "label_seq_id", default="0"),
        insertion_codes=atoms.text("pdbx_pdb_ins_code"),
        chains=atoms.text("auth_asym_id", "label_asym_id"),
        segments=blank,
        sections=run_indices(run_starts(groups)),
        groups=groups,
        is_hetero=is_hetero,
        secondary=blank,
        lines=np.array(atoms.lines) if atoms.lines else np.zeros(atoms.size, dtype=np.int64),
        properties={
            "serial": serial_numbers(atoms.text("id").tolist()),
            "charge": atoms.floats("pdbx_formal_charge", default="0"),
        },
    )


def _residue_ids(table: Category, end: str, atoms: Category, records: Records) -> list[ResidueId]:
    """The residues at one `end` of each row, by the author's numbering or else the archive's."""
    if table.has(f"{end}_auth_seq_id") and atoms.has("auth_seq_id"):
        chains = table.text(f"{end}_auth_asym_id", f"{end}_label_asym_id")
        numbers = table.ints(f"{end}_auth_seq_id", f"{end}_label_seq_id")
        codes = table.text(f"{end}_pdb_ins_code", f"pdbx_{end}_pdb_ins_code")
        return list(map(ResidueId, chains.tolist(), numbers.tolist(), codes.tolist()))
    positions = atoms.text("label_seq_id")
    known = {
        (records.groups[row], positions[row]): ResidueId(
            records.chains[row], records.numbers[row], records.insertion_codes[row]
        )
        for row in np.flatnonzero(run_starts(records.groups, positions))
    }
    labels = zip(table.text(f"{end}_label_asym_id"), table.text(f"{end}_label_seq_id"), strict=True)
    return [known.get(label, ResidueId("?", 0, "")) for label in labels]


def _ends(
    table: Category, ends: tuple[str, str], atoms: Category, records: Records
) -> list[tuple[ResidueId, ResidueId]]:
    if not table.size:
        return []
    firsts, seconds = (_residue_ids(table, end, atoms, records) for end in ends)
    return list(zip(firsts, seconds, strict=True))


def _links(table: Category, atoms: Category, records: Records) -> list[Link]:
    """Those within one copy of the molecule."""
    partners = _ends(table, ("ptnr1", "ptnr2"), atoms, records)
    kinds = np.strings.lower(table.text("conn_type_id"))
    kinds = np.where(np.isin(kinds, ("disulf", "saltbr", "hydrog")), kinds, "link")
    within = table.text("ptnr1_symmetry") == table.text("ptnr2_symmetry")
    return [Link(str(kinds[row]), *partners[row]) for row in np.flatnonzero(within)]


def _helices(categories: Categories, records: Records) -> list[Helix] | None:
    table = categories["struct_conf"]
    if not table.size:
        return [] if categories["struct_sheet_range"].size else None
    ends = _ends(table, ("beg", "end"), categories["atom_site"], records)
    classes = table.text("pdbx_pdb_helix_class")
    return [
        Helix(*span, _whole(number))
        for kind, span, number in zip(table.text("conf_type_id"), ends, classes, strict=True)
        if kind.upper().startswith("HELX")
    ]


def _base_pairs(table: Category, atoms: Category, records: Records) -> list[ListedPair]:
    if not table.size:
        return []
    partners = _ends(table, ("i", "j"), atoms, records)
    joins_copies = table.text("i_symmetry") != table.text("j_symmetry")
    models, families = table.text("model_number"), table.text("hbond_type_12")
    return [
        ListedPair(*partners[row], joins_copies[row], _whole(families[row]))
        for row in np.flatnonzero(models == models[0])
    ]


def _whole(word: str) -> int:
    """0 for a word that is no number, such as the blank of a missing value."""
    return int(word) if word.isdecimal() and len(word) < 10 else 0


def _assemblies(categories: Categories) -> dict[str, list[Placement]]:
    """An assembly that names an undefined operator is empty: an error only if it is asked for."""
    operators = _operators(categories["pdbx_struct_oper_list"])
    table = categories["pdbx_struct_assembly_gen"]
    columns = (table.text(x).tolist() for x in ("assembly_id", "asym_id_list", "oper_expression"))
    assemblies: dict[str, list[Placement]] = {}
    incomplete: dict[str, list[Placement]] = {}
    for name, group_list, expression in zip(*columns, strict=True):
        groups = frozenset(re.findall(r"[^,\s]+", group_list))
        factors = [_operator_ids(factor) for factor in re.findall(r"[^()\s][^()]*", expression)]
        _check_copies(len(assemblies.get(name, ())) + math.prod(map(len, factors)))
        if factors and all(key in operators for factor in factors for key in factor):
            assemblies.setdefault(name, []).extend(
                Placement(groups, reduce(np.matmul, (operators[key] for key in keys)))
                for keys in product(*factors)
            )
        else:
            incomplete[name] = []
    return assemblies | incomplete


def _operators(table: Category) -> dict[str, Floats]:
    matrices = np.tile(np.eye(4), (table.size, 1, 1))
    for row in range(3):
        for column in range(3):
            matrices[:, row, column] = table.floats(f"matrix{row + 1}{column + 1}")
        matrices[:, row, 3] = table.floats(f"vector{row + 1}")
    return dict(zip(table.text("id").tolist(), matrices, strict=True))


def _operator_ids(factor: str) -> list[str]:
    """The identifiers in a list such as "1-5,11,X0"."""
    ids: list[str] = []
    for word in re.findall(r"[^,\s]+", factor):
        span = re.fullmatch(r"(\d{1,18})-(\d{1,18})", word)
        numbers = range(int(span[1]), int(span[2]) + 1) if span else range(0)
        _check_copies(len(ids) + len(numbers))
        ids += map(str, numbers) if span else [word]
    return ids


def _check_copies(count: int) -> None:
    if count > limits.ASSEMBLY_COPIES:
        raise InputError(
            f"an assembly has more than the limit of {limits.ASSEMBLY_COPIES:,} copies",
            "Correct its oper_expression in pdbx_struct_assembly_gen.",
        )
