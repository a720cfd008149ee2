"""Nucleic acids from a sequence, in the double helix that a model's equilibrium values imply."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from openmm_cg.builders.base_pairing import NO_PAIRS
from openmm_cg.builders.from_sequence import chains_of_beads, check_letters
from openmm_cg.builders.parameters import read_forcefield
from openmm_cg.builders.strands import Strands
from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.errors import InputError
from openmm_cg.model import Beads

# For each letter, its residue and the letter that pairs with it.
Alphabet = dict[str, tuple[str, str]]
DNA: Alphabet = {"A": ("DA", "T"), "C": ("DC", "G"), "G": ("DG", "C"), "T": ("DT", "A")}
RNA: Alphabet = {"A": ("A", "U"), "C": ("C", "G"), "G": ("G", "C"), "U": ("U", "A")}


@dataclass(frozen=True)
class Helix:
    """Two antiparallel strands of beads around one axis."""

    radius: float
    rise: float
    twist: float
    partner_turn: float
    """How far round the axis a bead's partner lies."""
    partner_rise: float
    """How far along the axis it lies."""

    @classmethod
    def at_rest(cls, bond: float, angle: float, dihedral: float, rungs: Sequence[float]) -> "Helix":
        """The helix with this bond, angle and IUPAC dihedral, and the best fit to `rungs`.

        The first three fix a strand (Sugeta and Miyazawa, Biopolymers 5, 673 (1967)). The other
        strand can only turn and slide, so the distances i:j, i:j+1 and i+1:j+1 are fitted.
        """
        from scipy.optimize import least_squares

        if not 0 < angle < math.pi or not 0 < abs(dihedral) < math.pi:
            raise InputError(
                "this angle and dihedral make no helix", "Keep the size of both within 0 to 180°."
            )
        half_twist = math.acos(math.sin(angle / 2) * math.cos(dihedral / 2))
        rise = bond * math.sin(angle / 2) * math.sin(abs(dihedral) / 2) / math.sin(half_twist)
        radius = math.sqrt(bond**2 - rise**2) / (2 * math.sin(half_twist))
        twist = math.copysign(2 * half_twist, dihedral)

        def misfit(partner: Floats) -> Floats:
            steps = np.arange(len(rungs))
            chords = 2 * radius * np.sin((partner[0] - steps * twist) / 2)
            return np.asarray(np.hypot(chords, partner[1] - steps * rise) - rungs)

        starts = [(turn, slide * radius) for turn in (-2, 2) for slide in (-1, 0, 1)]
        best = min(
            (least_squares(misfit, start, method="lm") for start in starts),
            key=lambda fit: fit.cost,
        )
        return cls(radius, rise, twist, *best.x)

    def straight(self, length: int) -> Floats:
        """Both strands of `length` base pairs along z, each from 5' to 3'."""
        return self._wound(length, self.twist)

    def ring(self, length: int, extra_turns: int) -> Floats:
        """The helix bent into a circle, and twisted to the nearest whole number of turns."""
        ring_radius = length * self.rise / math.tau
        if ring_radius < 2 * self.radius:
            least = math.ceil(2 * self.radius * math.tau / self.rise)
            raise InputError(
                f"{length} base pairs are too few to bend into a circle", f"Give {least} or more."
            )
        turns = round(length * self.twist / math.tau) + extra_turns
        x, y, z = self._wound(length, math.tau * turns / length).T
        from_centre, bearing = ring_radius + x, z / ring_radius
        return np.column_stack([from_centre * np.cos(bearing), from_centre * np.sin(bearing), -y])

    def _wound(self, length: int, twist: float) -> Floats:
        steps = np.arange(length)
        turns = np.concatenate([steps * twist, steps[::-1] * twist + self.partner_turn])
        heights = np.concatenate([steps * self.rise, steps[::-1] * self.rise + self.partner_rise])
        return np.column_stack([self.radius * np.cos(turns), self.radius * np.sin(turns), heights])


def duplex(sequence: str, alphabet: Alphabet, positions: Floats) -> Strands:
    """The sequence as chain A, paired with its reverse complement as chain B."""
    check_letters(sequence, alphabet)
    complement = "".join(alphabet[letter][1] for letter in reversed(sequence))
    beads = nucleotide_beads([sequence, complement], alphabet, positions)
    return Strands(beads, end_to_end_pairs(len(sequence)), NO_PAIRS)


def end_to_end_pairs(length: int) -> Ints:
    """Those of two antiparallel strands of this length, one after the other."""
    first = np.arange(length)
    return np.column_stack([first, 2 * length - 1 - first])


def nucleotide_beads(sequences: Sequence[str], alphabet: Alphabet, positions: Floats) -> Beads:
    """One strand or two, as chains A and B."""
    letters = "".join(sequences)
    check_letters(letters, alphabet)
    names = [alphabet[letter][0] for letter in letters]
    table = read_forcefield("residues")["nucleotides"]
    masses = np.array([table[name] for name in names], np.float64)
    return chains_of_beads(list(map(len, sequences)), "P", np.array(names), positions, masses)
