"""What the models that are built from a sequence share."""

from collections.abc import Collection, Sequence

import numpy as np

from openmm_cg.common.arrays import Floats, Strings
from openmm_cg.common.errors import InputError
from openmm_cg.model import Beads

CHAIN_LABELS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"


def check_letters(sequence: str, known: Collection[str]) -> None:
    for place, letter in enumerate(sequence, start=1):
        if letter not in known:
            raise InputError(
                f"letter {place} of the sequence is '{letter}'",
                f"Use only {', '.join(sorted(known))}.",
            )


def chains_of_beads(
    lengths: Sequence[int], name: str, residue_names: Strings, positions: Floats, masses: Floats
) -> Beads:
    """One bead called `name` for each residue, in chains A, B and so on that count from 1."""
    chains = np.repeat(np.arange(len(lengths)), lengths)
    return Beads(
        positions=positions,
        masses=masses,
        names=np.full(len(chains), name),
        residue_names=residue_names,
        residue_numbers=np.concatenate([np.arange(length) + 1 for length in lengths]),
        insertion_codes=np.full(len(chains), ""),
        chains=np.array(list(CHAIN_LABELS))[chains],
        fragments=chains,
        molecules=np.zeros(len(chains), np.int64),
    )
