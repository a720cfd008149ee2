"""The keywords of indentation (SOP-GPU manual, 6.9)."""

from typing import Any

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.formats.sopgpu import values as kind
from openmm_cg.formats.sopgpu.config import Keyword, SameAs, switched
from openmm_cg.formats.sopgpu.values import Parser
from openmm_cg.simulation.protocols.base import unit_vector

NEVER_READ = {
    "indentationFreq": "nav",
    "indentationSurfaceSizeX": "indentationSurfaceSize",
    "indentationSurfaceSizeY": "indentationSurfaceSize",
}
"""The manual has these, but SOP-GPU reads the second of each pair."""
# In Å. The walls take these lengths to the 13th power, and PDB files have three decimals.
_SHORTEST, _LONGEST = 0.001, 1000


def _wall_length(text: str, name: str) -> float:
    """number, 0.001 to 1,000"""
    if not _SHORTEST <= (value := kind.real(text, name)) <= _LONGEST:
        raise InputError(f"'{name}' is {value:g}", f"Give {_SHORTEST} to {_LONGEST:,} Å.")
    return value


def _direction(text: str, name: str) -> Floats:
    """three numbers, not all 0"""
    return unit_vector(kind.vector(text, name), f"vector '{name}'")


def _keyword(
    ending: str, parse: Parser, default: Any, meaning: str, unset: str = "required"
) -> Keyword:
    return Keyword(f"indentation{ending}", parse, default, meaning, unset)


def _never_read(name: str, instead: str) -> Keyword:
    meaning = f"No effect, as in SOP-GPU; a warning if it differs from `{instead}`"
    return Keyword(name, kind.period, None, meaning, "none")


def _wall(part: str, whose: str) -> tuple[Keyword, ...]:
    return (
        _keyword(f"{part}Sigma", _wall_length, SameAs("indentationSigma"), f"The {whose} σ, Å"),
        _keyword(f"{part}El", kind.not_negative, SameAs("indentationEl"), "Its ε, kcal/mol"),
        _keyword(f"{part}A", kind.real, 0.0, "Its factor A on (σ/d)¹²"),
        _keyword(f"{part}B", kind.real, 1.0, "Its factor B on (σ/d)⁶"),
    )


KEYWORDS = switched(
    _keyword("", kind.boolean, False, "A sphere on a spring presses the model against a surface"),
    _keyword("Chip", kind.vector, None, "Where the base starts, Å"),
    _keyword(
        "Tip",
        kind.vector,
        SameAs("indentationChip"),
        "Where the sphere's centre starts, Å; no bead may be inside the sphere",
    ),
    _keyword("Direction", _direction, None, "That of the motion; its length plays no part"),
    _keyword("DeltaX", kind.real, None, "The advance in `nav` steps, Å"),
    _keyword("TipR", kind.positive, None, "The sphere's radius, Å"),
    _keyword("Ks", kind.positive, None, "The spring's stiffness κ, kcal/mol/Å²"),
    _keyword("TipKs", kind.positive, None, "Read for `indentationKs` if that is absent", "none"),
    _keyword("TipZeta", kind.positive, 5000.0, "The tip's friction, in the unit of `zeta`"),
    _keyword("FixTrans", kind.boolean, False, "The tip moves along the direction only"),
    _keyword("MoveSurface", kind.boolean, False, "The surface advances, and the base stays"),
    _keyword(
        "RetractionStep", kind.integer, -1, "The step at which the motion turns back; −1 is never"
    ),
    _keyword("Sigma", _wall_length, 1.0, "σ of both walls, Å"),
    _keyword("El", kind.not_negative, 1.0, "ε of both walls, kcal/mol"),
    *_wall("Tip", "tip's"),
    *_wall("Surf", "surface's"),
    _keyword("SurfaceR0", kind.vector, None, "A point of the surface, Å"),
    _keyword("SurfaceN", _direction, None, "Its normal"),
    _keyword("SurfLegacy", kind.boolean, False, "Ours: SOP-GPU's law for the flat surface"),
    _keyword(
        "DiscreteSurf",
        kind.boolean,
        False,
        "The surface is a grid of points; implies `indentationShowTipSurf`",
    ),
    _keyword("SurfaceSize", kind.up_to(1000), 51, "The points on a side of the grid"),
    _keyword("SurfaceStep", _wall_length, 1.4, "Their distance, Å"),
    _keyword("PairsCutoff", kind.positive, 40.0, "The range of a point, Å"),
    _keyword("ShowTipSurf", kind.boolean, False, "PDB and DCD files hold base, tip and grid"),
    _keyword("CantLength", kind.real, 500.0, "How far to the side the base is drawn, Å"),
    _keyword("SurfConnectFile", kind.path, "connect_mica.vmd", "A script that joins them in VMD"),
    _keyword("Output", kind.path, "indentation.<name>_<run>.dat", "The table"),
    _keyword(
        "OutputFreq", kind.period, 1000, "The steps between rows, and the span of their means"
    ),
    *(_never_read(name, instead) for name, instead in NEVER_READ.items()),
)
