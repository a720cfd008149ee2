"""The keywords of a RedMD control file (RedMD manual, section 9)."""

from collections.abc import Callable
from dataclasses import dataclass
from os.path import expanduser
from pathlib import Path
from typing import Any

from openmm_cg.common.errors import InputError, unknown
from openmm_cg.common.text import parse_float, parse_int

_SWITCH_WORDS = {"yes": True, "on": True, "true": True, "no": False, "off": False, "false": False}


def _switch(word: str, what: str) -> bool:
    if word.lower() not in _SWITCH_WORDS:
        raise InputError(f"{what} is a switch, and cannot be '{word}'", "Write yes or no.")
    return _SWITCH_WORDS[word.lower()]


def _one_of(*names: str) -> Callable[[str, str], str]:
    def chosen(word: str, what: str) -> str:
        for name in names:
            if name.lower() == word.lower():
                return name
        raise unknown(what, word, names)

    return chosen


def _items(word: str, what: str) -> list[str]:
    if "" in (items := word.split(",")):
        raise InputError(f"{what} has a comma too many, or a blank after one", "Write as in 1,2,3.")
    return items


def _temperatures(word: str, what: str) -> tuple[float, ...]:
    """A list, or LOW:HIGH:COUNT for a ladder with equal ratios."""
    if ":" not in word:
        values = tuple(_positive_real(item, what) for item in _items(word, what))
    elif word.count(":") == 2:
        *ends, count = word.split(":")
        low, high = (_positive_real(end, what) for end in ends)
        rungs = int(_positive_count(count, what))
        values = tuple(
            round(low * (high / low) ** (n / max(rungs - 1, 1)), 3) for n in range(rungs)
        )
    else:
        values = ()
    if len(values) < 2:
        raise InputError(
            f"{what} needs two or more temperatures",
            "List them with commas and no blanks (280,300,320), or as LOW:HIGH:COUNT (280:400:8).",
        )
    return values


def _counts(word: str, what: str) -> tuple[int, ...]:
    return tuple(int(_positive_count(item, what)) for item in _items(word, what))


def _named_lists(word: str, what: str) -> dict[str, tuple[float, ...]]:
    lists = [part.partition(":") for part in word.split(";")]
    if not all(name and values for name, _, values in lists):
        raise InputError(f"{what} cannot be '{word}'", "Write as in NAME:1,2,3;OTHER:4,5,6.")
    return {
        name: tuple(parse_float(item, what) for item in _items(values, what))
        for name, _, values in lists
    }


def _kind_of_noise(word: str, what: str) -> str | None:
    answer = _one_of("lanczos", "tea", "cholesky", "yes", "no")(word, what)
    return {"yes": "lanczos", "no": None}.get(answer, answer)


def _path(word: str, what: str) -> Path:
    # Unlike Path.expanduser, this leaves a name alone if it is no user's.
    return Path(expanduser(word))  # noqa: PTH111


def _number(parse: Callable[[str, str], float], *, zero: bool) -> Callable[[str, str], float]:
    def checked(word: str, what: str) -> float:
        value = parse(word, what)
        if value < 0 or (value == 0 and not zero):
            remedy = "Give 0 or more." if zero else "Give a value above 0."
            raise InputError(f"{what} cannot be {word}", remedy)
        return value

    return checked


_count = _number(parse_int, zero=True)
_positive_count = _number(parse_int, zero=False)
_real = _number(parse_float, zero=True)
_positive_real = _number(parse_float, zero=False)


@dataclass(frozen=True)
class Keyword:
    name: str
    parse: Callable[[str, str], Any]
    meaning: str
    """Completes "it gives ..." in messages."""
    alias: str | None = None
    needs: tuple[str, ...] = ()
    """It has an effect only if one of these keywords is on, or not zero."""


_INERTIAL = ("NVE", "NVT", "momentum_scaling", "langevin")
_TIMED = (*_INERTIAL, "BD")
MODES = (*_TIMED, "MC")
"""The methods, which exclude each other. `minimize` may come before any of them."""
_THERMAL = ("NVT", "momentum_scaling", "langevin", "BD", "MC")
_REPLICAS = ("replica_temperatures",)
_MINIMISING = ("minimize", "MC")

KEYWORDS = (
    Keyword("xml", _path, "the model's .sxml file"),
    Keyword("number_of_steps", _count, "the length of the run in steps", needs=MODES),
    Keyword("dt", _positive_real, "the time step in ps", needs=_TIMED),
    Keyword("number_of_processors", _positive_count, "the most threads to use"),
    Keyword("momentum", _path, "a file of starting momenta", needs=_INERTIAL),
    Keyword("seed", _count, "the seed of the random numbers"),
    Keyword("step", _count, "the step from which a run continues"),
    Keyword("T_sim", _real, "the temperature of the starting velocities in K", needs=_INERTIAL),
    Keyword("T_end", _real, "the temperature of the heat bath in K", needs=_THERMAL),
    Keyword("freqTranRot", _count, "the steps between removals of overall motion", needs=_INERTIAL),
    # Methods
    Keyword("NVE", _switch, "dynamics at constant energy", alias="integration"),
    Keyword("NVE_alg_type", _one_of("VelocityVerlet", "LeapFrog"), "the scheme", needs=("NVE",)),
    Keyword("NVT", _switch, "the Berendsen thermostat", alias="berendsen"),
    Keyword("tau", _positive_real, "the coupling time in ps", needs=("NVT",)),
    Keyword("momentum_scaling", _switch, "momentum scaling"),
    Keyword("langevin", _switch, "Langevin dynamics"),
    Keyword("langevin_alg_type", _one_of("BBK", "BAOAB"), "the scheme", needs=("langevin",)),
    Keyword("gamma", _real, "the collision rate in 1/ps", needs=("langevin", "NVT")),
    Keyword("BD", _switch, "Brownian dynamics"),
    Keyword("hradius", _positive_real, "the hydrodynamic radius in Å", needs=("BD",)),
    Keyword("viscosity", _positive_real, "the solvent's viscosity in mPa·s", needs=("BD",)),
    Keyword("hydrodynamics", _kind_of_noise, "the kind of hydrodynamic noise", needs=("BD",)),
    Keyword("hydrodynamics_tol", _positive_real, "Lanczos's tolerance", needs=("hydrodynamics",)),
    Keyword("minimize", _switch, "minimisation"),
    Keyword("minimize_maxF", _real, "the force at which to stop in kcal/mol/Å", needs=_MINIMISING),
    Keyword("minimize_maxit", _count, "the most minimisation steps", needs=_MINIMISING),
    Keyword("linesearch_maxit", _positive_count, "the most line-search steps", needs=_MINIMISING),
    Keyword("MC", _switch, "Monte Carlo search"),
    Keyword("MC_nAngles", _positive_count, "the dihedrals changed in a move", needs=("MC",)),
    # Replica exchange
    Keyword("replica_temperatures", _temperatures, "temperatures in K, as in 280,300,320"),
    Keyword("replica_counts", _counts, "the trajectories at each temperature", needs=_REPLICAS),
    Keyword("replica_weights", _named_lists, "weights, as in MORSE:1,0.9,0.8", needs=_REPLICAS),
    Keyword("replica_parameters", _named_lists, "values, as in HELIX.r0:5,6,7", needs=_REPLICAS),
    Keyword("exchange_freq", _positive_count, "the steps between exchanges", needs=_REPLICAS),
    Keyword("replica_dir", _path, "the folder for the ensemble's files", needs=_REPLICAS),
    # Constraints
    Keyword("shake", _switch, "SHAKE constraints"),
    Keyword("shake_tol", _positive_real, "SHAKE's tolerance in Å", needs=("shake",)),
    Keyword("shake_maxit", _positive_count, "SHAKE's most iterations", needs=("shake",)),
    Keyword("rattle", _switch, "RATTLE constraints"),
    Keyword("rattle_tol", _positive_real, "RATTLE's tolerance in Å", needs=("rattle",)),
    Keyword("rattle_maxit", _positive_count, "RATTLE's most iterations", needs=("rattle",)),
    # Output
    Keyword("printfreq", _count, "the steps between lines of status"),
    Keyword("out_file", _path, "the name of the energy table", needs=("outfreq",)),
    Keyword("outfreq", _count, "the steps between rows of energies"),
    Keyword("dcd_file", _path, "the name of the DCD or .xtc trajectory", needs=("dcdfreq",)),
    Keyword("dcdfreq", _count, "the steps between DCD or XTC frames"),
    Keyword("pdb_file", _path, "the name of the PDB trajectory", needs=("pdbfreq",)),
    Keyword("pdbfreq", _count, "the steps between PDB frames"),
    Keyword("xyz_file", _path, "the name of the XYZ trajectory", needs=("xyzfreq",)),
    Keyword("xyzfreq", _count, "the steps between XYZ frames", alias="xyz_freq"),
    Keyword("vel_file", _path, "the name of the file of velocities", needs=("velfreq",)),
    Keyword("velfreq", _count, "the steps between frames of velocities", needs=_INERTIAL),
    Keyword("restart", _switch, "restart files"),
    Keyword("restart_input", _path, "the control file for a restart", needs=("restart",)),
    Keyword("restart_coord", _path, "the coordinates for a restart", needs=("restart",)),
    Keyword("restart_mom", _path, "the momenta for a restart", needs=("restart",)),
    Keyword("restartfreq", _count, "the steps between restart files", needs=("restart",)),
)

SPELLINGS = {
    spelling: keyword
    for keyword in KEYWORDS
    for spelling in (keyword.name, keyword.alias)
    if spelling
}
