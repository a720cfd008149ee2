"""The heating, pulling and plane keywords, as protocols in OpenMM's units."""

import numpy as np

from openmm_cg.common.units import ANGSTROM, BOLTZMANN, KCAL
from openmm_cg.formats.sopgpu.config import Config
from openmm_cg.model import Model
from openmm_cg.simulation.protocols import ForceClamp, ForceRamp, Heating, PlanePulling
from openmm_cg.simulation.protocols.base import check_beads, unit_vector

TIME_UNIT = 248.0
"""The authors' τ_H in ps. It labels times, and cancels out of the motion."""
KELVIN = KCAL / BOLTZMANN
"""Files give a temperature as kT in kcal/mol."""
FORCE = KCAL / ANGSTROM
STIFFNESS = FORCE / ANGSTROM
FRICTION = STIFFNESS * TIME_UNIT


def step_size(config: Config) -> float:
    return float(config.require("timestep") * TIME_UNIT)


def mobility(config: Config) -> float:
    return float(1 / (config.get("zeta") * FRICTION))


def read_heating(config: Config) -> Heating | None:
    if not config.get("heating"):
        return None
    if config.get("minimization"):
        config.warn("heating", "has no effect, because a minimisation has no noise")
        return None
    if "temperature" in config:
        config.warn("temperature", "has no effect, because heating starts from 'initialT'")
    initial, increment = (config.require(name, "heating") for name in ("initialT", "deltaT"))
    return Heating(initial * KELVIN, increment * KELVIN, config.require("tempFreq", "heating"))


def read_pulling(config: Config, model: Model) -> ForceClamp | ForceRamp | None:
    if not config.get("pulling"):
        return None
    fixed, pulled = (_beads(config, name, "pulling", model) for name in ("fixed", "pulled"))
    (first,), (last,) = (_beads(config, n, "pulling", model) for n in ("fixedEnd", "pulledEnd"))
    deltax, fconst = config.get("deltax"), config.get("fconst")
    if pulled and not (deltax or fconst):
        raise config.error(
            "pulling",
            "nothing pulls",
            "Give 'deltax' for a ramp or 'fconst' for a clamp, or 'pulled none' to only fix beads.",
        )
    direction, ends = _direction(config), (first, last)
    if direction is None and first == last:
        raise config.error(
            "pulledEnd", "both ends are one bead", "Name two, or use 'pullDirection vector'."
        )
    if not deltax:
        force = fconst * pull_scale(config) * FORCE
        return ForceClamp(pulled, force, fixed=fixed, ends=ends, direction=direction)
    if fconst:
        config.warn("fconst", "has no effect, because 'deltax' asks for a ramp")
    if last not in pulled:
        config.warn(
            "pulledEnd", "is not among 'pulled', so it does not feel the spring it stretches"
        )
    base_period = config.get("pullFreq")
    return ForceRamp(
        pulled,
        speed=deltax * pull_scale(config) * ANGSTROM / (base_period * step_size(config)),
        stiffness=config.get("k_trans") * STIFFNESS,
        fixed=tuple(bead for bead in fixed if bead not in pulled),
        ends=ends,
        direction=direction,
        period=_block_length(config),
        base_period=base_period,
    )


def pull_scale(config: Config) -> float:
    """SOP-GPU does not normalise `pullVector`: its length scales speed, force and projections."""
    is_given = config.get("pullDirection") == "vector"
    return float(np.linalg.norm(config.get("pullVector"))) if is_given else 1.0


def read_planes(config: Config, model: Model) -> PlanePulling | None:
    mode = "pullingPlane"
    if not config.get(mode):
        return None
    groups = {name: _beads(config, name, mode, model) for name in ("plane_fixed", "plane_pulled")}
    for name, beads in groups.items():
        if not beads:
            raise config.error(name, "this plane has no beads", "Tie at least one bead to it.")
    steps = config.get("pullingPlaneUpdateFreq")
    return PlanePulling(
        fixed=groups["plane_fixed"],
        pulled=groups["plane_pulled"],
        direction=_vector(config, "pullingPlaneDir", mode),
        speed=config.require("pullingPlaneDeltax", mode) * ANGSTROM / (steps * step_size(config)),
        stiffness=config.get("pullingPlaneKsCant") * STIFFNESS,
        tie_stiffness=config.get("pullingPlaneKs") * STIFFNESS,
        friction=config.get("pullingPlaneZeta") * FRICTION,
        period=steps,
    )


def _block_length(config: Config) -> int:
    """The steps between SOP-GPU's visits to the host, for which a ramp's force is held."""
    names = ["nav", "outputtiming", "dcdfreq", "pairs_freq", "possiblepairs_freq", "pullFreq"]
    modes = {
        "pullingPlane": "pullingPlaneUpdateFreq",
        "heating": "tempFreq",
        "hi_on": "hi_epsilon_freq",
    }
    names += [name for mode, name in modes.items() if config.get(mode)]
    return int(min(config.get(name, config.get("nav")) for name in names))


def _direction(config: Config) -> tuple[float, ...] | None:
    if config.get("pullDirection") == "endToEnd":
        if "pullVector" in config:
            config.warn("pullVector", "has no effect without 'pullDirection vector'")
        return None
    direction = _vector(config, "pullVector", "pullDirection")
    if abs((length := pull_scale(config)) - 1) > 0.01:
        config.warn("pullVector", f"has length {length:.3g}, which scales speed and force")
    return direction


def _vector(config: Config, name: str, needed_by: str) -> tuple[float, ...]:
    direction: tuple[float, ...] = config.require(name, needed_by)
    with config.blame(name):
        unit_vector(direction, f"vector '{name}'")
    return direction


def _beads(config: Config, name: str, mode: str, model: Model) -> tuple[int, ...]:
    value = config.require(name, mode)
    spans = value if isinstance(value, tuple) else (range(value, value + 1),)
    with config.blame(name):
        for span in spans:
            check_beads(model, span)
    return tuple(dict.fromkeys(bead for span in spans for bead in span))
