"""What an indented model lies on, and the law by which surfaces and the tip meet its beads."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import openmm

from openmm_cg.common.arguments import keep, not_negative, number, point, positive, whole
from openmm_cg.common.arrays import Floats
from openmm_cg.common.units import ANGSTROM, ENERGY, KCAL, LENGTH, NUMBER, Quantity
from openmm_cg.simulation.protocols.base import components, unit_vector

# 0.01 pN, in kJ/mol/nm: the most that a discrete surface's far points may be left out for.
_NEGLIGIBLE_FORCE = 0.00602
# The time that OpenMM takes to differentiate an expression grows steeply with its length.
_MOST_POINTS_IN_A_TERM = 7


def axes_across(normal: Floats) -> tuple[Floats, Floats]:
    """Two axes of a plane, as SOP-GPU chooses them: first a coordinate axis, if one lies in it."""
    _, y, z = normal
    in_plane = np.eye(3)[normal == 0]
    first = in_plane[0] if len(in_plane) else unit_vector([0, 1, -y / z], "plane's axis")
    return first, np.cross(normal, first)


def external_force(
    energy: str, parameters: Mapping[str, float], beads: int, **each: Sequence[int]
) -> openmm.CustomExternalForce:
    """A force on every bead, which is summed over all combinations of the values in `each`."""
    force = openmm.CustomExternalForce(energy)
    for name, value in parameters.items():
        force.addGlobalParameter(name, value)
    for name in each:
        force.addPerParticleParameter(name)
    for bead, *values in product(range(beads), *each.values()):
        force.addParticle(bead, values)
    return force


@dataclass(frozen=True, kw_only=True, eq=False)
class Wall:
    """The energy epsilon·(a·(sigma/d)¹² + b·(sigma/d)⁶) of a bead at a distance d.

    The defaults only repel. With a = 1 and b = -2 there is a well of depth epsilon at sigma.
    """

    epsilon: Quantity = KCAL
    sigma: Quantity = ANGSTROM
    a: float = 0.0
    b: float = 1.0

    def __post_init__(self) -> None:
        keep(
            self,
            epsilon=not_negative(self.epsilon, ENERGY, "epsilon"),
            sigma=positive(self.sigma, LENGTH, "sigma"),
            a=number(self.a, NUMBER, "coefficient a"),
            b=number(self.b, NUMBER, "coefficient b"),
        )

    def _coefficients(self, name: str) -> dict[str, float]:
        return {
            f"{name}_c12": self.epsilon * self.a * self.sigma**12,
            f"{name}_c6": self.epsilon * self.b * self.sigma**6,
        }


@dataclass(frozen=True, kw_only=True, eq=False)
class Surface(Wall, ABC):
    """A plane through `position`."""

    position: Quantity
    normal: Quantity

    def __post_init__(self) -> None:
        super().__post_init__()
        keep(
            self,
            position=point(self.position, "surface's position"),
            normal=unit_vector(self.normal, "surface's normal"),
        )

    @abstractmethod
    def _create_force(self, beads: int) -> openmm.Force:
        """Its parameters surface_x, surface_y and surface_z say where the surface is."""

    def _parameters(self) -> dict[str, float]:
        place = components("surface", self.position) | components("surface_normal", self.normal)
        return place | self._coefficients("surface")


@dataclass(frozen=True, kw_only=True, eq=False)
class FlatSurface(Surface):
    """An endless smooth plane for an Indentation, with d a bead's height above it.

    Args:
        position: A point of the plane, in nm.
        normal: A vector of any length, which points to the model's side.
        legacy: Whether to divide the force by d/Å, as SOP-GPU does.
        epsilon: The energy in epsilon·(a·(sigma/d)¹² + b·(sigma/d)⁶), in kJ/mol.
        sigma: The length in it, in nm.
        a: A number. The defaults only repel; a = 1 and b = -2 make a well at sigma.
        b: A number.
    """

    legacy: bool = False

    def _create_force(self, beads: int) -> openmm.Force:
        energy = "(surface_c12*w^6 + surface_c6)*w^6"
        if self.legacy:
            energy = f"{ANGSTROM}*(12/13*surface_c12*w^6 + 6/7*surface_c6)*w^7"
        energy += f"; w = 1/({_along('normal')})"
        return external_force(energy, self._parameters(), beads)


@dataclass(frozen=True, kw_only=True, eq=False)
class DiscreteSurface(Surface):
    """A square grid of points for an Indentation, with d a bead's distance from each.

    Points so far to the side that together they exert under 0.01 pN on a bead are left out.

    Args:
        position: The middle of the grid, in nm.
        normal: A vector of any length, at right angles to it.
        size: The points along each side.
        spacing: The distance between them, in nm.
        cutoff: How far each is felt, in nm.
        epsilon: The energy in epsilon·(a·(sigma/d)¹² + b·(sigma/d)⁶), in kJ/mol.
        sigma: The length in it, in nm.
        a: A number. The defaults only repel; a = 1 and b = -2 make a well at sigma.
        b: A number.
    """

    size: int = 51
    spacing: Quantity = 1.4 * ANGSTROM
    cutoff: Quantity = 40 * ANGSTROM

    def __post_init__(self) -> None:
        super().__post_init__()
        keep(
            self,
            size=whole(self.size, "surface's size"),
            spacing=positive(self.spacing, LENGTH, "surface's spacing"),
            cutoff=positive(self.cutoff, LENGTH, "surface's cut-off"),
        )

    @property
    def points(self) -> Floats:
        """Where the points start, in nm, row after row."""
        first, second = axes_across(self.normal)
        steps = self.spacing * (np.arange(self.size) - self.size // 2)
        grid = self.position + steps[:, None, None] * first + steps[:, None] * second
        return np.asarray(grid.reshape(-1, 3))

    def _window(self) -> int:
        """How many points a side of the square has, of those nearest to it, that a bead feels."""
        c12, c6 = map(abs, self._coefficients("").values())
        widest = min(self.size, math.ceil(2 * self.cutoff / self.spacing))
        rings = np.arange(self.size)
        for width in range(1, widest):
            # The rings of points round the square, each point as near as it can be.
            counts, r = 4 * (width + 1 + 2 * rings), (width / 2 + rings) * self.spacing
            forces = counts * (12 * c12 / r**13 + 6 * c6 / r**7)
            if forces[r < self.cutoff].sum() < _NEGLIGIBLE_FORCE:
                return width
        return widest

    def _create_force(self, beads: int) -> openmm.Force:
        """A bead finds its square by rounding, and has one term for each piece of each row.

        So the System needs no particles for the points, and no list of pairs.
        """
        width, (first, second) = self._window(), axes_across(self.normal)
        parameters = self._parameters() | components("surface_u", first / self.spacing)
        parameters |= components("surface_v", second / self.spacing)
        parameters |= {
            "surface_cell": self.spacing**2,
            "surface_reach": self.cutoff**2,
            "surface_middle": self.size // 2,
            "surface_last": self.size - width,
        }
        columns = range(math.ceil(width / math.ceil(width / _MOST_POINTS_IN_A_TERM)))
        # The last piece of a row may reach past the square.
        whole = width % len(columns) or len(columns)
        masks = [f"*step({width - j - 0.5} - column)" * (j >= whole) for j in columns]
        lines = [" + ".join(f"e{j}{masks[j]}" for j in columns)]
        for j in columns:
            lines += [
                f"e{j} = step(surface_reach - s{j})*(surface_c12*w{j}^3 + surface_c6)*w{j}^3",
                f"w{j} = 1/s{j}",
                f"s{j} = off_row + surface_cell*(dv - column - {j})^2",
            ]
        lines.append(f"off_row = ({_along('normal')})^2 + surface_cell*(du - row)^2")
        for axis in "uv":
            lines += [
                f"d{axis} = {axis} - max(0, min(surface_last, floor({axis} + 1 - {width}/2)))",
                f"{axis} = surface_middle + {_along(axis)}",
            ]
        pieces = range(0, width, len(columns))
        return external_force("; ".join(lines), parameters, beads, row=range(width), column=pieces)


def _along(vector: str) -> str:
    return " + ".join(f"({c} - surface_{c})*surface_{vector}_{c}" for c in "xyz")
