"""The bytes of binary trajectories, for the rooms that write them and those that read them."""

from pathlib import Path

from openmm_cg.common.frame_formats.dcd import Dcd
from openmm_cg.common.frame_formats.xtc import Xtc

__all__ = ["Dcd", "FrameFormat", "Xtc", "format_for", "is_xtc"]

FrameFormat = Dcd | Xtc


def is_xtc(path: Path) -> bool:
    return path.suffix.lower() == ".xtc"


def format_for(path: Path, bead_count: int, period: int) -> FrameFormat:
    """XTC for a name that ends in .xtc, and DCD for any other."""
    return Xtc() if is_xtc(path) else Dcd(bead_count, period)
