"""What the `hi_*` keywords ask for."""

import numpy as np

from openmm_cg.common.units import ANGSTROM
from openmm_cg.formats.sopgpu.config import Config
from openmm_cg.formats.sopgpu.topology import Topology
from openmm_cg.integrators import TEA, Cholesky, Lanczos, Noise

_OPTIONS = {
    "tea": ("hi_epsilon_freq", "hi_capricious", "hi_unlisted", "hi_epsmax"),
    "lanczos": ("hi_tolerance",),
}
_LIST_CUTOFFS = ("pairlist_cutoff", "pairs_threshold")


def read_noise(config: Config, topology: Topology) -> Noise:
    if config.get("minimization"):
        raise config.error(
            "hi_on", "'hi_on' conflicts with 'minimization'", "Switch one of them off."
        )
    kind = _kind(config)
    if kind != "cholesky" and not config.get("hi_a"):
        remedy = "Give a radius above 0, or switch 'hi_on' off."
        raise config.error("hi_a", f"'hi_a' is 0, which leaves {kind} noise no coupling", remedy)
    for other, names in _OPTIONS.items():
        for name in names:
            if other != kind and name in config:
                config.warn(name, f"has no effect with {kind} noise")
    with config.blame("hi_tolerance" if kind == "lanczos" else "hi_on"):
        if kind == "tea":
            return _tea(config, topology)
        noise = Cholesky() if kind == "cholesky" else Lanczos(config.get("hi_tolerance"))
        noise._check_size(len(topology))
    return noise


def _kind(config: Config) -> str:
    """SOP-GPU's own files have `hi_exact` or a keyword of TEA, so none of them gets Lanczos."""
    if "hi_noise" in config:
        if config.get("hi_exact") and config.get("hi_noise") != "cholesky":
            raise config.error(
                "hi_noise", "'hi_noise' conflicts with 'hi_exact'", "Remove one of them."
            )
        return str(config.get("hi_noise"))
    if config.get("hi_exact"):
        return "cholesky"
    return "tea" if any(name in config for name in _OPTIONS["tea"]) else "lanczos"


def _tea(config: Config, topology: Topology) -> TEA:
    is_listed = not config.get("hi_unlisted")
    return TEA(
        period=config.require("hi_epsilon_freq", "hi_on"),
        largest_coupling=config.get("hi_epsmax"),
        strict=config.get("hi_capricious"),
        cutoff=min(map(config.get, _LIST_CUTOFFS)) * ANGSTROM if is_listed else None,
        kept=np.concatenate([topology.bonds, topology.contacts]) if is_listed else None,
    )
