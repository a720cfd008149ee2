"""The keywords of SOP-GPU's simulator, with the defaults that the program really has.

docs/keywords-sop-gpu.md is generated from these tables.
"""

from typing import Any

from openmm_cg.common.limits import TRAJECTORIES
from openmm_cg.formats.sopgpu import indentation_keywords
from openmm_cg.formats.sopgpu import values as kind
from openmm_cg.formats.sopgpu.config import Config, Keyword, SameAs, switched
from openmm_cg.formats.sopgpu.values import Parser

# For each retired keyword, the mode in which SOP-GPU refuses it, and what has taken its place.
RETIRED = {
    "stage": (None, "'minimization on', 'heating on', 'pulling on' or 'indentation on', if any"),
    "mode": (None, "'computeRg yes', if you want the radius of gyration"),
    "fixed_beads": ("pulling", "one list for it and fixed1, fixed2..., as in 'fixed 0 to 5 9'"),
    "pulled_beads": ("pulling", "one list for it and pulled1, pulled2..., as in 'pulled 32 33'"),
    "plane_fixed_beads": ("pullingPlane", "one list of the beads, as in 'plane_fixed 0 to 2'"),
    "plane_pulled_beads": ("pullingPlane", "one list of the beads, as in 'plane_pulled 31 to 33'"),
}
_NAV = SameAs("nav")
_MANY = "required for many runs"
_CUTOFF = "The least of the three cut-offs is where the repulsion ends, Å"
_BOUND = "Steps; it only bounds the time for which a ramp's force is held"
_SIZES = ("block_size", "max_covalent", "max_native", "max_pairs", "max_possiblePairs")
_KERNELS = ("covalent", "native", "pairs", "pairlist", "possiblepairs")


def _hydrodynamic(name: str, parse: Parser, default: Any, meaning: str) -> Keyword:
    return Keyword(f"hi_{name}", parse, default, meaning, "required for TEA", (f"tea_{name}",))


def _plane(name: str, parse: Parser, default: Any, meaning: str) -> Keyword:
    return Keyword(f"pullingPlane{name}", parse, default, meaning)


_RUNS = (
    Keyword("topology", kind.path, None, "The .top file"),
    Keyword("coordinates", kind.path, None, "A PDB or .xyz file; its name may hold `<run>`"),
    Keyword("name", kind.word, "unnamed", "A macro for file names"),
    Keyword("author", kind.anything, None, "A macro for file names", "none"),
    Keyword("numsteps", kind.count, None, "The length of a run; `--steps` replaces it"),
    Keyword("timestep", kind.positive, None, "The step h, in units of 248 ps"),
    Keyword("seed", kind.count, None, "The seed of the random numbers", "random, and logged"),
    Keyword("run", kind.integer, -1, "The number of the one run, or −1 for many"),
    Keyword("firstrun", kind.count, None, "The number of the first of many runs", _MANY),
    Keyword("runnum", kind.up_to(TRAJECTORIES), None, "How many runs", _MANY),
    Keyword("nav", kind.period, 1000, "The steps over which T is averaged"),
    Keyword("device", kind.count, 0, "Any other draws a warning: set `CUDA_VISIBLE_DEVICES`"),
    *(
        Keyword(name, kind.count, None, "No effect: lists and kernels size themselves", "none")
        for name in (*_SIZES, *(f"block_size_{kernel}" for kernel in _KERNELS))
    ),
)
_MODEL = (
    Keyword("temperature", kind.not_negative, 0.6, "T, as kT in kcal/mol"),
    Keyword("zeta", kind.positive, 50.0, "A bead's friction ζ, kcal/mol/Å² times the unit of time"),
    Keyword("minimization", kind.boolean, False, "All `numsteps` are taken without noise"),
    Keyword("kspring_cov", kind.not_negative, 20.0, "The stiffness of FENE bonds, kcal/mol/Å²"),
    Keyword("R_limit", kind.positive, 2.0, "The range of FENE bonds, Å"),
    Keyword(
        "el",
        kind.not_negative,
        1.0,
        "Pairs that are neither bonded nor native repel by el·(a/r)⁶, kcal/mol",
    ),
    Keyword("a", kind.not_negative, 3.8, "The length in that repulsion, Å"),
    Keyword("pairs_cutoff", kind.positive, 20.0, _CUTOFF),
    Keyword("pairlist_cutoff", kind.positive, 20.0, _CUTOFF),
    Keyword("pairs_threshold", kind.positive, 200.0, _CUTOFF),
    Keyword("pairs_freq", kind.period, 1000, _BOUND),
    Keyword("possiblepairs_freq", kind.period, 100_000, _BOUND),
)
_OUTPUT = (
    Keyword("outputname", kind.path, "energy.<name>_<run>.dat", "The table of energies"),
    Keyword("outputtiming", kind.period, 10_000, "The steps between its rows"),
    Keyword("computeRg", kind.boolean, False, "Without it, the radius of gyration is given as 0"),
    Keyword(
        "R_limit_bond", kind.not_negative, 8.0, "A native pair closer than this counts in Q, Å"
    ),
    Keyword("DCDfile", kind.path, "<name>_<run>.dcd", "The trajectory; XTC if it ends in `.xtc`"),
    Keyword("dcdfreq", kind.period, 10_000, "The steps between its frames"),
    Keyword("restartname", kind.path, "restart.<name>_<run>.pdb", "The latest structure"),
    Keyword("restartfreq", kind.period, 100_000, "The steps between its renewals"),
    Keyword("finalcoord", kind.path, "<name>_<run>_final.pdb", "The last structure"),
    Keyword(
        "reffilename",
        kind.path,
        "<name>.ref.pdb",
        "The start of the last run, or with `<run>` of each",
    ),
    Keyword("printruns", kind.count, 10, "So many runs print their energies to standard output"),
    Keyword("outputcolwidth", kind.up_to(1000), 16, "The width of those columns"),
)
_HEATING = switched(
    Keyword("heating", kind.boolean, False, "T rises in steps, or falls but not below 0"),
    Keyword("initialT", kind.not_negative, None, "The first T, kcal/mol"),
    Keyword("deltaT", kind.real, None, "Its change in each period, kcal/mol"),
    Keyword("tempFreq", kind.period, None, "That period, in steps"),
)
_PULLING = switched(
    Keyword("pulling", kind.boolean, False, "A ramp if `deltax` is not 0, else a clamp"),
    Keyword("fixed", kind.indices, None, "The beads that are held"),
    Keyword("pulled", kind.indices, None, "A bead in both is held in a clamp, pulled in a ramp"),
    Keyword("fixedEnd", kind.count, None, "The bead at which the end-to-end vector starts"),
    Keyword(
        "pulledEnd",
        kind.count,
        None,
        "The bead at which it ends, and which stretches a ramp's spring",
    ),
    Keyword("pullDirection", kind.one_of("endToEnd", "vector"), "endToEnd", "Where to pull"),
    Keyword(
        "pullVector",
        kind.vector,
        None,
        "Its length scales speed, force and projections",
        "required with `vector`",
    ),
    Keyword("fconst", kind.real, 0.0, "A clamp's force on each pulled bead, kcal/mol/Å"),
    Keyword("deltax", kind.real, 0.0, "The jump of a ramp's base, Å"),
    Keyword("pullFreq", kind.period, _NAV, "The steps between jumps, and between rows"),
    Keyword("k_trans", kind.not_negative, 0.05, "The stiffness of a ramp's spring, kcal/mol/Å²"),
    Keyword("pullOutput", kind.path, "pull.<name>_<run>.dat", "A ramp's table"),
)
_PLANES = switched(
    _plane("", kind.boolean, False, "Pulling by two planes, to which beads are tied"),
    Keyword("plane_fixed", kind.indices, None, "The beads of the plane that stays"),
    Keyword("plane_pulled", kind.indices, None, "The beads of the plane that moves"),
    _plane("Dir", kind.vector, None, "The planes' normal"),
    Keyword("pullingPlanePos", kind.vector, None, "No effect: it cancels out", "none"),
    _plane("Deltax", kind.real, None, "How far the base moves in a period, Å"),
    _plane("UpdateFreq", kind.period, _NAV, "That period, in steps"),
    _plane("Ks", kind.not_negative, 0.05, "The stiffness of the ties, kcal/mol/Å²"),
    _plane("KsCant", kind.not_negative, 0.05, "That of the spring from base to plane"),
    _plane("Zeta", kind.positive, 200.0, "The plane's friction, in the unit of `zeta`"),
    _plane("Output", kind.path, "pullplane.<name>_<run>.dat", "The planes' table"),
    _plane("OutputFreq", kind.period, _NAV, "The steps between its rows"),
)
_HYDRODYNAMICS = switched(
    _hydrodynamic("on", kind.boolean, False, "Hydrodynamic interactions; not with `minimization`"),
    _hydrodynamic(
        "a",
        kind.not_negative,
        1.8,
        "The radius in the coupling, Å. A bead's own mobility stays 1/`zeta`",
    ),
    _hydrodynamic("exact", kind.boolean, False, "Cholesky noise, for any number of beads"),
    _hydrodynamic("epsilon_freq", kind.period, None, "The steps between renewals of TEA's ε"),
    _hydrodynamic("epsmax", kind.real, 999.0, "TEA stops the run above this ε"),
    _hydrodynamic(
        "capricious", kind.boolean, True, "TEA also stops if ε passes 1, or if x all but vanishes"
    ),
    _hydrodynamic(
        "unlisted",
        kind.boolean,
        True,
        "Off: TEA couples only bonds, native contacts and pairs within `pairlist_cutoff`, as they "
        "are at each step. That is no faster here",
    ),
    Keyword(
        "hi_noise",
        kind.one_of("lanczos", "tea", "cholesky"),
        None,
        "Ours: the kind of noise",
        "`tea` if one of its four keywords is given, else `lanczos`",
    ),
    Keyword("hi_tolerance", kind.positive, 0.01, "Ours: Lanczos's tolerance"),
)
SECTIONS = {
    "Runs": _RUNS,
    "The model": _MODEL,
    "Output": _OUTPUT,
    "Heating": _HEATING,
    "Pulling": _PULLING,
    "Planes": _PLANES,
    "Hydrodynamics": _HYDRODYNAMICS,
    "Indentation": indentation_keywords.KEYWORDS,
}
KEYWORDS = (
    *(keyword for section in SECTIONS.values() for keyword in section),
    *(Keyword(name, kind.anything, mode=mode) for name, (mode, _) in RETIRED.items()),
)


def refuse_retired_keywords(config: Config) -> None:
    for name, (mode, successor) in RETIRED.items():
        if name in config and (mode is None or config.get(mode)):
            raise config.error(name, f"'{name}' is retired", f"In its place write {successor}.")
