"""All that a calculation needs, in OpenMM's units."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol as Interface

import numpy as np
import openmm

from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.errors import InputError
from openmm_cg.formats.unres.cards import Card
from openmm_cg.formats.unres.minimiser import CardMinimiser
from openmm_cg.model import Model
from openmm_cg.model.internal import ABSENT, Sites
from openmm_cg.simulation import Overrides, RunSummary, Simulation
from openmm_cg.simulation.protocol import Protocol
from openmm_cg.structure import Structure


class Calculation(Interface):
    def carry_out(self, job: "Job") -> RunSummary: ...


@dataclass(frozen=True, kw_only=True, eq=False)
class Job:
    path: Path
    title: str
    control: Card
    models: tuple[Model, ...]
    """One for each card of weights, with those applied, at the starting positions."""
    weights: Card
    """The first card, which also has WSTRAIN and WSAXS for the restraints."""
    sites: Sites
    """UNRES's residue n, which may be a dummy, is site n - 1."""
    built_positions: Floats
    """As the builder gave them. Conformations made from angles take their bond lengths."""
    disulfides: tuple[tuple[int, int], ...] = ()
    """In UNRES's residue numbers."""
    structure: Structure | None = None
    reference: Floats | None = None
    """The beads' positions in the reference structure, with PDBREF or REFSTR."""
    restraints: tuple[Protocol, ...] = ()
    gamma_ranges: Mapping[int, tuple[float, float]] = field(default_factory=dict)
    """By site: the flat part of each dihedral restraint."""
    minimiser: CardMinimiser
    seed: int
    """Not negative."""
    time_limit: float
    """TIMLIM, in seconds."""
    prefix: Path
    overrides: Overrides
    inputs: dict[Path, str]
    """The files that were read and what each is, which no output may replace."""

    @property
    def model(self) -> Model:
        return self.models[0]

    def output(self, ending: str) -> Path:
        """The prefix and an ending such as ".stat" or "_MD000.x"."""
        return Path(f"{self.prefix}{ending}")

    def bead(self, residue: int, *, side_chain: bool = False) -> int:
        """A residue's CA, or its side chain if it has one. Errors have no place yet."""
        if not 1 <= residue <= len(self.sites):
            remedy = f"Count from 1 to {len(self.sites)}, with the dummy end groups."
            raise InputError(f"there is no residue {residue}", remedy)
        alpha, side = self.sites.backbone[residue - 1], self.sites.sides[residue - 1]
        if alpha == ABSENT:
            remedy = "Name a real residue. The numbers count the dummies too."
            raise InputError(f"residue {residue} is a dummy, which has no bead", remedy)
        return int(side if side_chain and side != ABSENT else alpha)

    def beads_between(self, first: int, last: int) -> Ints:
        """The CA beads of residues `first` to `last`, without the dummies."""
        if not 1 <= first <= last <= len(self.sites):
            remedy = f"Give a first and a last one between 1 and {len(self.sites)}."
            raise InputError(f"there are no residues {first} to {last}", remedy)
        beads = self.sites.backbone[first - 1 : last]
        return np.asarray(beads[beads != ABSENT])

    def random_conformation(self, rng: np.random.Generator) -> Floats:
        return self.sites.random(self.built_positions, rng, self.gamma_ranges)

    def simulation(self) -> Simulation:
        """For energies and forces: the model with its restraints, at the starting positions."""
        return Simulation(
            self.model,
            openmm.VerletIntegrator(0.001),
            self.overrides.platform,
            threads=self.overrides.threads,
            protocols=self.restraints,
        )
