"""The keywords of a RedMD control file (RedMD manual, section 9).

Runs take their defaults from this table, and docs/keywords-redmd.md is generated from it.
"""

from dataclasses import KW_ONLY, dataclass, replace

from openmm_cg.formats.redmd import values as kind
from openmm_cg.formats.redmd.values import Parser


@dataclass(frozen=True)
class Keyword:
    name: str
    parse: Parser
    meaning: str
    """Completes "it gives ..." in messages."""
    default: str | None = None
    """As a file would have it."""
    _: KW_ONLY
    unset: str = "required"
    """What holds without the keyword, if no value says it."""
    alias: str | None = None
    needs: tuple[str, ...] = ()
    """It has an effect only if one of these keywords is on, or not zero."""
    note: str = ""
    is_guess: bool = False
    """The manual gives no default."""
    is_ours: bool = False
    """RedMD lacks the keyword."""


def _with(needs: str | tuple[str, ...], *keywords: Keyword) -> list[Keyword]:
    """Keywords that have an effect only with one of `needs`."""
    needs = (needs,) if isinstance(needs, str) else needs
    return [replace(keyword, needs=needs) for keyword in keywords]


def _switch(name: str, meaning: str, alias: str | None = None, note: str = "") -> Keyword:
    return Keyword(name, kind.switch, meaning, "no", alias=alias, note=note)


def _chosen(name: str, parse: Parser, meaning: str, default: str, note: str = "") -> Keyword:
    """A keyword whose default is our choice."""
    return Keyword(name, parse, meaning, default, note=note, is_guess=True)


def _ours(name: str, parse: Parser, meaning: str, default: str | None = None) -> Keyword:
    return Keyword(name, parse, meaning, default, unset="none", is_ours=True)


def _constraints(name: str) -> list[Keyword]:
    method = name.upper()
    tolerance = f"{method}'s largest error in a length in Å"
    limit = f"{method}'s most iterations, after which the run fails"
    note = "This binds the JIT; OpenMM's platforms have their own limit"
    return [
        _switch(name, f'{method} constraints on the bonds marked `shake="true"`'),
        Keyword(f"{name}_tol", kind.positive_real, tolerance, "0.001", needs=(name,)),
        Keyword(f"{name}_maxit", kind.positive_count, limit, "1000", needs=(name,), note=note),
    ]


def _file(stem: str, content: str, note: str = "") -> Keyword:
    meaning = f"the name of {content}"
    return Keyword(f"{stem}_file", kind.path, meaning, needs=(f"{stem}freq",), note=note)


_INERTIAL = ("NVE", "NVT", "momentum_scaling", "langevin")
_TIMED = (*_INERTIAL, "BD")
MODES = (*_TIMED, "MC")
"""The methods, which exclude each other. `minimize` may come before any of them."""
_THERMAL = ("NVT", "momentum_scaling", "langevin", "BD", "MC")
SINGLE_RUN_PRINTFREQ = 100

_RUN = (
    Keyword("xml", kind.path, "the model's .sxml file"),
    Keyword(
        "number_of_steps",
        kind.count,
        "the length of the run in steps",
        unset="required, unless `--steps` is given",
        needs=MODES,
    ),
    Keyword("dt", kind.positive_real, "the time step in ps", needs=_TIMED),
    Keyword("T_end", kind.real, "the temperature of the heat bath in K", needs=_THERMAL),
    *_with(
        _INERTIAL,
        Keyword(
            "T_sim",
            kind.real,
            "the temperature of the starting velocities in K",
            unset="`T_end`; for `NVE` required, unless `momentum` is given",
            is_guess=True,
        ),
        Keyword(
            "momentum",
            kind.path,
            "a file of starting momenta",
            unset="drawn from the Maxwell distribution",
            note="Three numbers for each bead in u·Å/ps †, after an optional line with a step",
        ),
        _chosen(
            "freqTranRot",
            kind.count,
            "the steps between removals of overall motion",
            "0",
            "Translation and rotation leave the velocities, from step 0 on; 0 is never",
        ),
    ),
    Keyword("seed", kind.count, "the seed of the random numbers", unset="random, and logged"),
    Keyword(
        "number_of_processors",
        kind.positive_count,
        "the most threads to use",
        unset="all that pay",
        note="Never more than the machine has",
    ),
)
_METHODS = (
    _switch("NVE", "dynamics at constant energy", alias="integration"),
    *_with(
        "NVE",
        _chosen(
            "NVE_alg_type",
            kind.one_of("VelocityVerlet", "LeapFrog"),
            "the scheme",
            "VelocityVerlet",
        ),
    ),
    _switch("momentum_scaling", "velocities scaled to `T_end` at every step"),
    _switch("NVT", "the Berendsen thermostat", alias="berendsen"),
    Keyword(
        "tau",
        kind.positive_real,
        "the coupling time in ps",
        unset="1/(2·`gamma`)",
        needs=("NVT",),
        note="At least `dt`",
        is_guess=True,
    ),
    _switch("langevin", "Langevin dynamics"),
    Keyword("gamma", kind.real, "the collision rate in 1/ps", needs=("langevin", "NVT")),
    *_with(
        "langevin", _ours("langevin_alg_type", kind.one_of("BBK", "BAOAB"), "the scheme", "BBK")
    ),
    _switch("BD", "Brownian dynamics"),
    *_with(
        "BD",
        Keyword(
            "hradius",
            kind.positive_real,
            "the hydrodynamic radius in Å",
            unset="each bead's `RH` in the model",
        ),
        _ours("viscosity", kind.positive_real, "the solvent's viscosity in mPa·s", "1.002"),
        _ours("hydrodynamics", kind.kind_of_noise, "the kind of hydrodynamic noise", "no"),
    ),
    *_with(
        "hydrodynamics",
        _ours("hydrodynamics_tol", kind.positive_real, "Lanczos's tolerance", "0.01"),
    ),
    _switch(
        "minimize", "minimisation before step 0", note="Alone, it writes the minimum as step 0"
    ),
    _switch("MC", "Monte Carlo minimisation", note="A step is one move"),
    *_with(
        ("minimize", "MC"),
        _chosen(
            "minimize_maxF", kind.real, "the largest force at which to stop in kcal/mol/Å", "0.01"
        ),
        _chosen("minimize_maxit", kind.count, "the most minimisation steps", "10000"),
        _chosen("linesearch_maxit", kind.positive_count, "the most trials in a line search", "20"),
    ),
    *_with(
        "MC", _chosen("MC_nAngles", kind.positive_count, "the dihedrals changed in a move", "1")
    ),
)
_OUTPUT = (
    Keyword(
        "printfreq",
        kind.count,
        "the steps between lines of status",
        unset=f"{SINGLE_RUN_PRINTFREQ}; with replicas, 0",
    ),
    Keyword("outfreq", kind.count, "the steps between rows of energies", "0"),
    _file("out", "the energy table"),
    Keyword("dcdfreq", kind.count, "the steps between DCD or XTC frames", "0"),
    _file(
        "dcd",
        "the DCD or .xtc trajectory",
        "With replicas only its ending counts, and `dcdfreq` defaults to `exchange_freq`",
    ),
    Keyword("pdbfreq", kind.count, "the steps between PDB frames", "0"),
    _file("pdb", "the PDB trajectory"),
    Keyword("xyzfreq", kind.count, "the steps between XYZ frames", "0", alias="xyz_freq"),
    _file("xyz", "the XYZ trajectory"),
    Keyword("velfreq", kind.count, "the steps between frames of velocities", "0", needs=_INERTIAL),
    _file("vel", "the file of velocities", "In Å/ps †, laid out as XYZ"),
)
_RESTART = (
    _switch("restart", "restart files, at the start and the end of the run"),
    *_with(
        "restart",
        Keyword("restartfreq", kind.count, "the steps between further restart files", "0"),
        Keyword("restart_input", kind.path, "the control file for a restart", "restart.inp"),
        Keyword("restart_coord", kind.path, "the coordinates for a restart, in Å", "restart.coord"),
        Keyword("restart_mom", kind.path, "the momenta for a restart, in u·Å/ps", "restart.mom"),
    ),
    Keyword("step", kind.count, "the step from which a run continues", "0"),
)
_REPLICAS = (
    _ours("replica_temperatures", kind.temperatures, "temperatures in K, as in 280,300,320"),
    *_with(
        "replica_temperatures",
        _ours("replica_counts", kind.counts, "the trajectories in each state, or in all", "1"),
        _ours("replica_weights", kind.named_lists, "factors on terms, as in MORSE:1,0.9,0.8"),
        _ours("replica_parameters", kind.named_lists, "a term's values, as in HELIX.r0:5,6,7"),
        _ours("exchange_freq", kind.positive_count, "the steps between exchanges", "1000"),
        _ours("replica_dir", kind.path, "the folder for the ensemble's files", "replicas"),
    ),
)
SECTIONS = {
    "The run": _RUN,
    "Methods": _METHODS,
    "Constraints": (*_constraints("shake"), *_constraints("rattle")),
    "Output": _OUTPUT,
    "Restart": _RESTART,
    "Replica exchange": _REPLICAS,
}
KEYWORDS = tuple(keyword for section in SECTIONS.values() for keyword in section)

SPELLINGS = {
    spelling: keyword
    for keyword in KEYWORDS
    for spelling in (keyword.name, keyword.alias)
    if spelling
}
