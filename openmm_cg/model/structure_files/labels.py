"""What tells chains and residues apart in a file, and the bonds that a viewer should draw."""

from collections import Counter

import numpy as np

from openmm_cg.common.arrays import Bools, Ints, Strings
from openmm_cg.model.beads import Beads


def chain_starts(beads: Beads) -> Bools:
    return _changes(beads.molecules, beads.chains)


def residue_starts(beads: Beads) -> Bools:
    columns = beads.fragments, beads.residue_names, beads.residue_numbers, beads.insertion_codes
    return chain_starts(beads) | _changes(*columns)


def residue_places(beads: Beads) -> Ints:
    """Each bead's residue, counted from 1 in each chain."""
    counts, starts = np.cumsum(residue_starts(beads)), chain_starts(beads)
    return np.asarray(counts - counts[starts][np.cumsum(starts) - 1] + 1)


def distinct_chains(beads: Beads, blank: str = "") -> Strings:
    """Each bead's chain. Readers merge chains of one name, so a second A becomes A2."""
    starts = chain_starts(beads)
    labels = ["_".join(label.split()) or blank for label in beads.chains[starts].tolist()]
    taken, uses, names = set(labels), Counter[str](), []
    for label in labels:
        name = label
        while name in taken and uses[label]:
            uses[label] += 1
            name = f"{label}{uses[label]}"
        uses[label] = uses[label] or 1
        taken.add(name)
        names.append(name)
    return np.asarray(np.array(names, str)[np.cumsum(starts) - 1])


def drawn_bonds(beads: Beads) -> Ints:
    """From each residue's first bead to its others, and to the next residue of its fragment."""
    starts = residue_starts(beads)
    heads = np.flatnonzero(starts)
    partners = heads[np.cumsum(starts) - 1]
    chains, fragments = np.cumsum(chain_starts(beads))[heads], beads.fragments[heads]
    order = np.lexsort((fragments, chains))
    follows = ~_changes(chains[order], fragments[order])[1:]
    partners[heads[order][1:][follows]] = heads[order][:-1][follows]
    pairs = np.column_stack([partners, np.arange(len(beads))])
    return np.asarray(pairs[pairs[:, 0] != pairs[:, 1]])


def element_of(name: str) -> str:
    return "P" if name.startswith("P") else "C"


def _changes(*columns: np.ndarray) -> Bools:
    changes = np.ones(len(columns[0]), bool)
    changes[1:] = np.any([column[1:] != column[:-1] for column in columns], axis=0)
    return changes
