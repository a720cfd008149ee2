"""mmCIF, which has no limit on numbers or names.

A chain and a residue each have two identifiers, the author's and the archive's. OpenMM and MDTraj
mix them when they look for a bond's ends, so we make them the same.
"""

from collections.abc import Iterable

import numpy as np

from openmm_cg.common.arrays import Floats, Ints, Strings
from openmm_cg.common.units import ANGSTROM
from openmm_cg.model.beads import Beads
from openmm_cg.model.structure_files.labels import (
    chain_starts,
    distinct_chains,
    element_of,
    residue_places,
    residue_starts,
)

_ADDRESS = (
    *("label_atom_id", "label_comp_id", "label_asym_id", "label_seq_id"),
    *("auth_asym_id", "auth_seq_id"),
)
_ATOM_ITEMS = (
    *("group_PDB", "id", "type_symbol", "label_alt_id", *_ADDRESS, "pdbx_PDB_ins_code"),
    *("occupancy", "B_iso_or_equiv", "pdbx_PDB_model_num", "Cartn_x", "Cartn_y", "Cartn_z"),
)
_COORDINATES = " %.3f %.3f %.3f\n"


def template(beads: Beads, columns: Floats, bonds: Ints) -> str:
    """The whole file, with a % field for each coordinate."""
    chains = _quoted(distinct_chains(beads, blank="X"))
    fields = (
        *(_quoted(beads.names), _quoted(beads.residue_names), chains),
        *(_sequence_numbers(beads).tolist(), chains, beads.residue_numbers.tolist()),
        _quoted(beads.insertion_codes),
    )
    addresses = [" ".join(map(str, row)).replace("%", "%%") for row in zip(*fields, strict=True)]
    rows = zip(beads.names.tolist(), addresses, columns.tolist(), strict=True)
    lines = ["data_beads\n", _loop("atom_site", _ATOM_ITEMS)]
    lines += [
        f"ATOM {serial} {element_of(name)} . {address} {occupancy:.2f} {b:.2f} 1{_COORDINATES}"
        for serial, (name, address, (occupancy, b)) in enumerate(rows, start=1)
    ]
    if len(bonds):
        lines.append(_loop("struct_conn", ["id", "conn_type_id", *_partner(1), *_partner(2)]))
        lines += [
            f"covale{number} covale {addresses[first]} {addresses[second]}\n"
            for number, (first, second) in enumerate(bonds.tolist(), start=1)
        ]
    return "".join(lines) + "#\n"


def fill_in(template: str, positions: Floats) -> str:
    return template % tuple((positions.ravel() / ANGSTROM).tolist())


def template_of(text: str) -> str:
    """That of a file which we have written already."""
    return "".join(
        line.rsplit(" ", 3)[0] + _COORDINATES if line.startswith("ATOM") else f"{line}\n"
        for line in text.replace("%", "%%").splitlines()
    )


def _sequence_numbers(beads: Beads) -> Ints:
    """The author's, in chains where they rise. Elsewhere they are above all of the author's.

    So MDTraj finds no bond in such a chain, and not wrong ones.
    """
    numbers, starts = beads.residue_numbers, chain_starts(beads)
    stalls = residue_starts(beads) & ~starts & (numbers <= np.roll(numbers, 1))
    chains = np.cumsum(starts)
    afresh = residue_places(beads) + max(numbers.max(), 0)
    return np.where(np.isin(chains, chains[stalls]), afresh, numbers)


def _loop(category: str, items: Iterable[str]) -> str:
    return "#\nloop_\n" + "".join(f"_{category}.{item}\n" for item in items)


def _partner(number: int) -> list[str]:
    return [*(f"ptnr{number}_{item}" for item in _ADDRESS), f"pdbx_ptnr{number}_PDB_ins_code"]


def _quoted(column: Strings) -> list[str]:
    from gemmi import cif

    words = {word: cif.quote(word) if word else "?" for word in np.unique(column).tolist()}
    return [words[word] for word in column.tolist()]
