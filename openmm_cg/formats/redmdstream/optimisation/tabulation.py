"""Boltzmann inversion of a protocol's distributions: from energies in bins to terms and files."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.errors import unknown
from openmm_cg.common.units import ANGSTROM, DEGREE, KCAL
from openmm_cg.fitting import Inversion, Target
from openmm_cg.formats.redmdstream.nodes import Node
from openmm_cg.formats.redmdstream.optimisation.options import InversionOptions
from openmm_cg.formats.redmdstream.optimisation.scoring import Runner
from openmm_cg.formats.redmdstream.optimisation.table import as_text
from openmm_cg.formats.redmdstream.protocol import Outcome
from openmm_cg.model import Model, Term
from openmm_cg.potentials import Geometry, Tabulated, tabulated

# Rows added at each end. A spline forgets its last row by a factor of 3.7 with each.
_PADDING = 8
# In kT: how far the last rows lie above those of the first guess.
_HEADROOM = 10.0


@dataclass(frozen=True, eq=False)
class Table:
    """The potential of the beads on which one distribution is measured."""

    name: str
    molecule: str
    rows: Ints
    centres: Floats
    """In Å or degrees."""
    target: Target
    thermal_energy: float

    @property
    def geometry(self) -> Geometry:
        return Geometry(self.rows.shape[1])

    @property
    def unit(self) -> float:
        return ANGSTROM if self.geometry is Geometry.DISTANCE else DEGREE

    def potential(self, energies: Floats) -> Tabulated:
        """The two last rows are part of the compiled expression, so they never change."""
        step = (self.centres[1] - self.centres[0]) * self.unit
        first, padded = self._pad(self.target.first_guess()), self._pad(energies)
        ends = first[[0, -1]].clip(0) + _HEADROOM
        padded = np.minimum(padded, np.where(np.arange(len(padded)) < padded.argmin(), *ends))
        padded[[0, -1]] = ends
        slopes = np.gradient(padded)
        slopes[[0, -1]] = np.abs(np.gradient(first)[[0, -1]]).clip(1) * [-1, 1]
        return tabulated(
            self.geometry,
            float(self.centres[0] * self.unit - _PADDING * step),
            float(self.centres[-1] * self.unit + _PADDING * step),
            tuple((padded * self.thermal_energy).tolist()),
            tuple((slopes * self.thermal_energy / step).tolist()),
        )

    def put_into(self, model: Model, energies: Floats) -> None:
        """In place of whatever potential of that kind these beads had, and with its exclusions."""
        own = {tuple(way) for row in self.rows.tolist() for way in (row, row[::-1])}
        excludes = False
        for name, term in list(model.terms.items()):
            if isinstance(term, Term) and term.potential.acts_on is self.geometry:
                kept = np.array([tuple(row) not in own for row in term.beads.tolist()], bool)
                excludes |= term.excludes and not kept.all()
                term.beads, term.rigid = term.beads[kept], term.rigid[kept]
                term.parameters = {key: values[kept] for key, values in term.parameters.items()}
                if not kept.any():
                    del model.terms[name]
        potential = self.potential(energies)
        if self.geometry is Geometry.DIHEDRAL:
            potential = _mirrored(potential)
        model.terms[f"TABLE_{self.name}"] = Term(potential, self.rows, excludes=excludes)

    def as_text(self, energies: Floats) -> str:
        """RedMD's columns x, E and dE/dx, in Å or degrees and kcal/mol."""
        potential = self.potential(energies)
        places = np.linspace(potential.start, potential.stop, len(potential.energies)) / self.unit
        slopes = np.array(potential.slopes) * self.unit
        rows = np.column_stack([places, np.array(potential.energies) / KCAL, slopes / KCAL])
        return as_text(rows.tolist(), " ")

    def _pad(self, energies: Floats) -> Floats:
        if self.target.is_periodic:
            return np.pad(energies, _PADDING, "wrap")
        reach = np.arange(1, _PADDING + 1)
        below = energies[0] + (energies[0] - energies[1]) * reach[::-1]
        above = energies[-1] + (energies[-1] - energies[-2]) * reach
        return np.concatenate([below, energies, above])


class Tabulation:
    """The scoring function of an inversion."""

    def __init__(self, runner: Runner, tags: Sequence[Node], options: InversionOptions) -> None:
        outcome = runner.rehearse({})
        self._runner = runner
        self.tables = [_table(tag, outcome, options.thermal_energy) for tag in tags]
        self.method = Inversion(
            targets=[table.target for table in self.tables],
            iterations=options.iterations,
            damping=options.damping,
        )

    def __call__(self, point: Floats, seed: int) -> list[float]:
        def adapt(molecule: str, model: Model) -> None:
            for table, energies in zip(self.tables, self.method.split(point), strict=True):
                if table.molecule == molecule:
                    table.put_into(model, energies)

        measured = self._runner({}, seed, adapt).distributions
        scores = [table.target.mismatch(measured[table.name].counts) for table in self.tables]
        return [*scores, *(count for table in self.tables for count in measured[table.name].counts)]


def _mirrored(table: Tabulated) -> Tabulated:
    """From RedMD's sign of dihedrals, which distributions and files have, to IUPAC's."""
    slopes = tuple(-slope for slope in reversed(table.slopes))
    return tabulated(table.acts_on, -table.stop, -table.start, table.energies[::-1], slopes)


def _table(tag: Node, outcome: Outcome, thermal_energy: float) -> Table:
    name = tag.string("distribution")
    if name not in outcome.distributions:
        raise unknown("distribution", name, outcome.distributions, tag.path, tag.line)
    found = outcome.distributions[name]
    if found.reference is None or found.molecule is None or found.rows is None:
        raise tag.error(
            f"the distribution '{name}' cannot be inverted",
            "Measure it in a SIMULATION, with the attributes bondrule and ref.",
        )
    centres = found.centres
    volumes = {"distance": centres**2, "angle": np.abs(np.sin(centres * DEGREE))}
    with tag.placing_errors():
        target = Target(
            np.asarray(found.reference.counts, float),
            volumes.get(found.kind, np.ones_like(centres)).clip(1e-3),
            is_periodic=found.kind == "dihedral"
            and bool(np.isclose(np.ptp(centres) + np.diff(centres[:2]).sum(), 360)),
        )
    if found.kind == "dihedral" and np.abs(centres).max() > 180:
        raise tag.error(f"'{name}' has bins beyond ±180°", "Measure it from -180 to 180.")
    return Table(name, found.molecule, found.rows, centres, target, thermal_energy)
