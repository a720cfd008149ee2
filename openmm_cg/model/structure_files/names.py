"""Where the topology of a trajectory lies."""

from pathlib import Path

_KNOWN_ENDINGS = (".dcd", ".xtc", ".xyz", ".pdb")


def topology_stem(trajectory: Path) -> Path:
    """run.topology for run.dcd. Plain run.pdb is often what the model was built from."""
    is_known = trajectory.suffix.lower() in _KNOWN_ENDINGS
    return trajectory.with_name(f"{trajectory.stem if is_known else trajectory.name}.topology")


def with_ending(stem: Path, ending: str) -> Path:
    return stem.with_name(stem.name + ending)


def topology_candidates(stem: Path) -> list[Path]:
    """Those that exist, the ones with coordinates first."""
    paths = (with_ending(stem, ending) for ending in (".pdb", ".cif", ".psf"))
    return [path for path in paths if path.is_file()]


def topology_structures(stem: Path) -> list[Path]:
    """Those that exist and have coordinates."""
    return [path for path in topology_candidates(stem) if path.suffix != ".psf"]
