"""Potentials given as tables of energies and slopes."""

from dataclasses import dataclass, field

from openmm_cg.potentials.potential import Geometry, Potential

# A power of two, so that multiplying and dividing by it round nothing.
_GRAIN = 2.0**40


@dataclass(frozen=True, kw_only=True)
class Tabulated(Potential):
    """Its expression calls `table`, the natural cubic spline through `energies`."""

    start: float
    stop: float
    energies: tuple[float, ...] = field(repr=False)
    slopes: tuple[float, ...] = field(repr=False)


def creep(x: str) -> str:
    """An expression with a value of all but 0 and a slope of 1, since floor() has no slope."""
    return f"{x} - floor({x}*{_GRAIN})/{_GRAIN}"


def tabulated(
    acts_on: Geometry,
    start: float,
    stop: float,
    energies: tuple[float, ...],
    slopes: tuple[float, ...],
) -> Tabulated:
    """A potential of a distance or an angle, at equal steps from `start` to `stop`.

    Outside the table, both the energy and its slope are those of the nearer end (RedMD manual,
    section 7.2.3), so a core still repels a bead that gets below the first row.
    """
    (x,) = acts_on.variables
    return Tabulated(
        name="tabulated",
        acts_on=acts_on,
        energy=(
            f"select(step({start} - {x}), below, select(step({x} - ({stop})), above, table({x}))); "
            f"below = {energies[0]} + ({slopes[0]})*creep; "
            f"above = {energies[-1]} + ({slopes[-1]})*creep; "
            f"creep = {creep(x)}"
        ),
        start=start,
        stop=stop,
        energies=energies,
        slopes=slopes,
    )
