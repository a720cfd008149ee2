"""The keywords of SOP-GPU's simulator, with the defaults that the program really has."""

from openmm_cg.formats.sopgpu import config as kind
from openmm_cg.formats.sopgpu.config import Config, Keyword, Parser

# They size SOP-GPU's kernels and lists. Ours size themselves.
_SIZES = ("block_size", "max_covalent", "max_native", "max_pairs", "max_possiblePairs")
_KERNELS = ("covalent", "native", "pairs", "pairlist", "possiblepairs")

# For each retired keyword, the mode in which SOP-GPU refuses it, and what has taken its place.
_RETIRED = {
    "stage": (None, "'minimization on', 'heating on', 'pulling on' or 'indentation on', if any"),
    "mode": (None, "'computeRg yes', if you want the radius of gyration"),
    "fixed_beads": ("pulling", "one list for it and fixed1, fixed2..., as in 'fixed 0 to 5 9'"),
    "pulled_beads": ("pulling", "one list for it and pulled1, pulled2..., as in 'pulled 32 33'"),
    "plane_fixed_beads": ("pullingPlane", "one list of the beads, as in 'plane_fixed 0 to 2'"),
    "plane_pulled_beads": ("pullingPlane", "one list of the beads, as in 'plane_pulled 31 to 33'"),
}


def _text(text: str, name: str) -> str:
    return text


def _hydrodynamic(name: str, parse: Parser, default: object = None) -> Keyword:
    return Keyword(f"hi_{name}", parse, default, "hi_on", aliases=(f"tea_{name}",))


KEYWORDS = (
    Keyword("topology", kind.word),
    Keyword("coordinates", kind.word),
    Keyword("name", kind.word, "unnamed"),
    Keyword("author", _text),
    Keyword("numsteps", kind.count),
    Keyword("timestep", kind.positive),
    Keyword("seed", kind.count),
    Keyword("run", kind.integer, -1),
    Keyword("firstrun", kind.count),
    Keyword("runnum", kind.period),
    Keyword("nav", kind.period, 1000),
    Keyword("device", kind.count, 0),
    *(Keyword(name, kind.count) for name in _SIZES),
    *(Keyword(f"block_size_{kernel}", kind.count) for kernel in _KERNELS),
    *(Keyword(name, _text, mode=mode) for name, (mode, _) in _RETIRED.items()),
    # The model
    Keyword("temperature", kind.not_negative, 0.6),
    Keyword("zeta", kind.positive, 50.0),
    Keyword("kspring_cov", kind.not_negative, 20.0),
    Keyword("R_limit", kind.positive, 2.0),
    Keyword("a", kind.not_negative, 3.8),
    Keyword("el", kind.not_negative, 1.0),
    Keyword("minimization", kind.boolean, False),
    Keyword("pairs_cutoff", kind.positive, 20.0),
    Keyword("pairlist_cutoff", kind.positive, 20.0),
    Keyword("pairs_threshold", kind.positive, 200.0),
    Keyword("pairs_freq", kind.period, 1000),
    Keyword("possiblepairs_freq", kind.period, 100_000),
    # Heating
    Keyword("heating", kind.boolean, False),
    Keyword("initialT", kind.not_negative, mode="heating"),
    Keyword("deltaT", kind.real, mode="heating"),
    Keyword("tempFreq", kind.period, mode="heating"),
    # Hydrodynamics
    Keyword("hi_on", kind.boolean, False, aliases=("tea_on",)),
    _hydrodynamic("exact", kind.boolean, False),
    _hydrodynamic("a", kind.not_negative, 1.8),
    _hydrodynamic("epsilon_freq", kind.period),
    _hydrodynamic("capricious", kind.boolean, True),
    _hydrodynamic("unlisted", kind.boolean, True),
    _hydrodynamic("epsmax", kind.real, 999.0),
    Keyword("hi_noise", kind.one_of("lanczos", "tea", "cholesky"), mode="hi_on"),
    Keyword("hi_tolerance", kind.positive, 0.01, "hi_on"),
    # Pulling
    Keyword("pulling", kind.boolean, False),
    Keyword("fixed", kind.indices, mode="pulling"),
    Keyword("pulled", kind.indices, mode="pulling"),
    Keyword("fixedEnd", kind.count, mode="pulling"),
    Keyword("pulledEnd", kind.count, mode="pulling"),
    Keyword("deltax", kind.real, 0.0, "pulling"),
    Keyword("fconst", kind.real, 0.0, "pulling"),
    Keyword("k_trans", kind.not_negative, 0.05, "pulling"),
    Keyword("pullFreq", kind.period, mode="pulling"),
    Keyword("pullDirection", kind.one_of("endToEnd", "vector"), "endToEnd", "pulling"),
    Keyword("pullVector", kind.vector, mode="pulling"),
    Keyword("pullOutput", kind.word, "pull.<name>_<run>.dat", "pulling"),
    # Planes
    Keyword("pullingPlane", kind.boolean, False),
    Keyword("plane_fixed", kind.indices, mode="pullingPlane"),
    Keyword("plane_pulled", kind.indices, mode="pullingPlane"),
    Keyword("pullingPlaneDir", kind.vector, mode="pullingPlane"),
    Keyword("pullingPlanePos", kind.vector, mode="pullingPlane"),
    Keyword("pullingPlaneDeltax", kind.real, mode="pullingPlane"),
    Keyword("pullingPlaneKs", kind.not_negative, 0.05, "pullingPlane"),
    Keyword("pullingPlaneKsCant", kind.not_negative, 0.05, "pullingPlane"),
    Keyword("pullingPlaneZeta", kind.positive, 200.0, "pullingPlane"),
    Keyword("pullingPlaneUpdateFreq", kind.period, mode="pullingPlane"),
    Keyword("pullingPlaneOutputFreq", kind.period, mode="pullingPlane"),
    Keyword("pullingPlaneOutput", kind.word, "pullplane.<name>_<run>.dat", "pullingPlane"),
    # Output
    Keyword("outputtiming", kind.period, 10_000),
    Keyword("outputname", kind.word, "energy.<name>_<run>.dat"),
    Keyword("computeRg", kind.boolean, False),
    Keyword("R_limit_bond", kind.not_negative, 8.0),
    Keyword("dcdfreq", kind.period, 10_000),
    Keyword("DCDfile", kind.word, "<name>_<run>.dcd"),
    Keyword("restartfreq", kind.period, 100_000),
    Keyword("restartname", kind.word, "restart.<name>_<run>.pdb"),
    Keyword("finalcoord", kind.word, "<name>_<run>_final.pdb"),
    Keyword("reffilename", kind.word, "<name>.ref.pdb"),
    Keyword("outputcolwidth", kind.period, 16),
    Keyword("printruns", kind.count, 10),
)


def refuse_retired_keywords(config: Config) -> None:
    for name, (mode, successor) in _RETIRED.items():
        if name in config and (mode is None or config.get(mode)):
            raise config.error(name, f"'{name}' is retired", f"In its place write {successor}.")
