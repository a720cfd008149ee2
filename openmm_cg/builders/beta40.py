"""The βA-40 model of a peptide, with backbone and side beads (RedMD manual, section 5.7)."""

import logging
from itertools import product

import gemmi
import numpy as np

from openmm_cg.builders.beta40_constants import resolve
from openmm_cg.builders.from_sequence import check_letters
from openmm_cg.builders.parameters import Parameters
from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.errors import InputError
from openmm_cg.model import Beads, Model, NonbondedTerm, Term

logger = logging.getLogger(__name__)

# Options whose defaults could not be taken from the manual.
_UNCHECKED = ("epsMin", "epsMax", "epsTors")


def build_from_sequence(sequence: str, parameters: Parameters) -> Model:
    parameters = resolve(parameters)
    check_letters(sequence, parameters["residues"])
    if unchecked := [name for name in _UNCHECKED if name not in parameters["given"]]:
        logger.warning(
            "The RedMD manual has no usable value for %s. The defaults (%s kJ/mol) are recalled "
            "from Mukherjee and Bagchi, J. Chem. Phys. 118, 4733 (2003), and not checked against "
            "it: check them, and set them yourself.",
            ", ".join(unchecked),
            ", ".join(f"{parameters[name]:g}" for name in unchecked),
        )
    peptide = _Peptide(sequence, parameters)
    return Model(
        peptide.beads(),
        {
            "HARM": peptide.bonds(),
            "ANGLE_HARM": peptide.angles(),
            "DIH_COSN": peptide.torsions(),
            "HELIX": peptide.helix_springs(),
            "NB_LJ": NonbondedTerm("lennard_jones", None),
        },
    )


class _Peptide:
    """A backbone bead for each residue, followed by a side bead except in glycine."""

    def __init__(self, sequence: str, parameters: Parameters) -> None:
        self.parameters = parameters
        self.letters = np.array(list(sequence))
        has_side = self.letters != "G"
        # The residue of each bead, the beads of each kind, and the residue of each side bead.
        self.residues = np.repeat(np.arange(len(sequence)), 1 + has_side)
        self.backbone = np.searchsorted(self.residues, np.arange(len(sequence)))
        self.sides = self.backbone[has_side] + 1
        self.owners = np.flatnonzero(has_side)

    def beads(self) -> Beads:
        parameters, count = self.parameters, len(self.residues)
        names = np.full(count, "CA")
        names[self.sides] = "CB"
        codes = gemmi.expand_one_letter_sequence("".join(self.letters), gemmi.ResidueKind.AA)
        radii = [parameters["HydrRadCA"][letter] for letter in self.letters]
        return Beads(
            positions=self._positions(),
            masses=self._by_bead(parameters["massCA"], self._of_sides("masses")),
            names=names,
            residue_names=np.array(codes)[self.residues],
            residue_numbers=self.residues + 1,
            insertion_codes=np.full(count, ""),
            chains=np.full(count, "A"),
            fragments=np.zeros(count, np.int64),
            molecules=np.zeros(count, np.int64),
            properties={
                "epsilon": self._by_bead(parameters["epsCA"], self._side_attractions()),
                "size": self._by_bead(parameters["sizeCA"], self._of_sides("sizes")),
                "radius": self._by_bead(np.array(radii), self._of_sides("HydrRadCB")),
            },
        )

    def bonds(self) -> Term:
        """Eq. 36."""
        along = self._runs(2)
        pairs = np.concatenate([along, np.column_stack([self.sides - 1, self.sides])])
        is_backbone = np.arange(len(pairs)) < len(along)
        k = np.where(is_backbone, self.parameters["KR"], self.parameters["KRS"])
        r0 = np.append(np.full(len(along), self.parameters["distCA"]), self._of_sides("lengths"))
        rigid = self.parameters["rigid"] & is_backbone
        return Term("harmonic_bond", pairs, {"r0": r0, "k": k}, rigid=rigid)

    def angles(self) -> Term:
        """Eq. 37."""
        triples = [self._runs(3)]
        angles = [np.full(len(triples[0]), self.parameters["angleCA"])]
        for neighbours in (self.owners - 1, self.owners + 1):
            exists = (neighbours >= 0) & (neighbours < len(self.letters))
            sides = self.sides[exists]
            triples.append(np.column_stack([self.backbone[neighbours[exists]], sides - 1, sides]))
            angles.append(self._of_sides("angles")[exists])
        values = {"theta0": np.concatenate(angles), "k": self.parameters["KTheta"]}
        return Term("harmonic_angle", np.concatenate(triples), values)

    def torsions(self) -> Term:
        """Eq. 38, for every path of three bonds: up to four about each bond of the backbone."""
        bonded: dict[int, list[int]] = {bead: [] for bead in range(len(self.residues))}
        for one, other in self.bonds().beads.tolist():
            bonded[one].append(other)
            bonded[other].append(one)
        paths = [
            (before, one, other, after)
            for one, other in self._runs(2).tolist()
            for before, after in product(bonded[one], bonded[other])
            if before != other and after != one
        ]
        values = {"k": self.parameters["epsTors"] / 2, "n": 3}
        return Term("periodic_dihedral", paths, values, excludes=False)

    def helix_springs(self) -> Term:
        """Eq. 41, which leaves three residues at each end free."""
        propensities = np.array([self.parameters["helix"][letter] for letter in self.letters])
        runs = [self._runs(span)[3:-3] for span in (3, 4)]
        k = np.concatenate([propensities[self.residues[run]].mean(axis=1) for run in runs])
        pairs = np.concatenate([run[:, [0, -1]] for run in runs])
        values = {"r0": self.parameters["RH"], "k": np.maximum(k, 0)}
        return Term("harmonic_bond", pairs, values, excludes=False)

    def _side_attractions(self) -> Floats:
        """Eq. 40."""
        low, high = self.parameters["HMin"], self.parameters["HMax"]
        least, most = self.parameters["epsMin"], self.parameters["epsMax"]
        shares = (self._of_sides("hydropathies") - low) / (high - low)
        epsilons: Floats = least + (most - least) * shares
        for letter in self.letters[self.owners[epsilons < 0]]:
            raise InputError(f"the hydropathy of {letter} gives it a negative ε", "Lower HMin.")
        return epsilons

    def _positions(self) -> Floats:
        """A flat zigzag, with each bond and angle at rest where geometry allows."""
        half, places = self.parameters["angleCA"] / 2, np.arange(len(self.letters))
        zigzag = np.column_stack([places * np.sin(half), places % 2 * np.cos(half), 0 * places])
        positions: Floats = self.parameters["distCA"] * zigzag[self.residues]
        outward = np.clip(-np.cos(self._of_sides("angles")) / np.cos(half), -1, 1)
        lengths = self._of_sides("lengths")
        positions[self.sides, 1] += lengths * outward * np.where(self.owners % 2, 1, -1)
        # The energy has no handedness, so side beads take turns above and below, to keep apart.
        upward = np.sqrt(1 - outward**2) * np.where(self.owners // 2 % 2, 1, -1)
        positions[self.sides, 2] += lengths * upward
        return positions

    def _runs(self, length: int) -> Ints:
        residues: Ints = np.arange(len(self.letters) - length + 1)[:, None] + np.arange(length)
        return self.backbone[residues]

    def _of_sides(self, column: str) -> Floats:
        return np.array([self.parameters[column][letter] for letter in self.letters[self.owners]])

    def _by_bead(self, backbone: Floats | float, sides: Floats) -> Floats:
        values = np.empty(len(self.residues))
        values[self.backbone], values[self.sides] = backbone, sides
        return values
