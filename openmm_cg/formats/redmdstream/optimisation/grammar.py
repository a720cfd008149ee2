"""The tags of an optimisation (RedMDStream manual, sections 2.4.1 to 2.4.7)."""

from collections.abc import Sequence
from dataclasses import replace

from openmm_cg.formats.redmdstream.protocol.grammar import PROTOCOL, SEEDS
from openmm_cg.formats.redmdstream.tags import (
    ANY,
    FRACTION,
    NEEDED,
    NOT_NEGATIVE,
    POSITIVE,
    Attribute,
    Need,
    Span,
    Tag,
    flag,
    whole,
)

MOST_RUNS = 10**6
"""Of one iteration, whose candidates are all in memory together."""
MOST_PARAMETERS = 200
MOST_HESSIAN_PARAMETERS = 50

_OURS = " The default is ours†."
_ITERATIONS = Attribute("number", "How many iterations there are.", NEEDED, whole(1, 10**9))


def _value(name: str, meaning: str, default: float | Need | None, span: Span = ANY) -> Tag:
    return Tag(name, meaning, [Attribute("val", "", default, span)])


def _size(meaning: str, least: int, default: int | Need | None = NEEDED) -> Attribute:
    return Attribute("size", meaning, default, whole(least, MOST_RUNS))


def _iteration(*attributes: Attribute) -> Tag:
    return Tag("ITERATION", "The length of the search.", attributes)


_PARAMETER = Tag(
    "PARAMETER",
    "A variable to vary. It overrides the protocol's or the topology's of that name.",
    [
        Attribute("name", "The variable.", NEEDED),
        Attribute("min", "The start of its range.", NEEDED),
        Attribute("max", "The end.", NEEDED),
    ],
)
_SCORE = Tag(
    "SCORE",
    "A term of the total. It rises linearly from `min` to `max`.",
    [
        Attribute("name", "The heading of its column; by default `val`."),
        Attribute("val", "A variable of the protocol, or an expression; by default `name`."),
        Attribute("min", "Up to here it counts as 0.", 0),
        Attribute("max", "From here on it counts as `weight`.", 1),
        Attribute("weight", "The most that it counts.", 1, NOT_NEGATIVE),
    ],
)
_TABLE = Tag(
    "TABLE",
    "A potential to find by [Boltzmann inversion](fitting.md#boltzmann-inversion)†.",
    [
        Attribute("distribution", "The name of the `DISTRIBUTION` to reproduce.", NEEDED),
        Attribute("save", "The file for the table; by default that name with `.table`."),
    ],
)
_FILE = Tag(
    "FILE",
    "The files of the search.",
    [
        Attribute("saveTxt", "The table; by default the input's name with `.csv`."),
        Attribute(
            "separator", "Of its columns: one character; `\\t` is a tab.", " ", may_be_empty=True
        ),
        Attribute(
            "save",
            "The state; by default the table's name plus `.checkpoint`. For `gradient` and "
            "`hessian` it is the derivatives, which otherwise are printed.",
        ),
        Attribute("load", "A state to go on from, with the same setup."),
        Attribute(
            "loadTxt",
            "A table whose best rows start `evo`, `pso`, `simplex` or `cmaes`. Parameters that it "
            "lacks are drawn at random.",
        ),
    ],
)
COMMON_OPTIONS = (
    _FILE,
    _value("SEED", "Makes the search repeatable†. Without it, one is chosen.", None, SEEDS),
    Tag("NORMALIZE_TOTAL", "Divides the total by the sum of the weights."),
    Tag(
        "PROB_COMPARISON|PROB_COMAPRISON",
        "With several `runs`, one candidate beats another with the probability that a Z-test of "
        "their mean totals gives. This decides tournaments, a swarm's best positions and a "
        "simplex's moves. The elite and the nodes of a simplex are still ranked by their means.",
    ),
)

_MATINGS = ("tournament", "fitness", "rank")
_EVOLUTION = (
    _iteration(_size("The candidates of a generation.", 2), _ITERATIONS),
    Tag(
        "ELITE",
        "The best candidates, which pass to the next generation.",
        [
            Attribute("size|val", f"How many, fewer than all.{_OURS}", 0, whole(0, MOST_RUNS)),
            flag("recalc", "They are scored again."),
        ],
    ),
    Tag(
        "MATING",
        "The choice of parents.",
        [
            Attribute("type", "How they are chosen.", _MATINGS[0], choices=_MATINGS),
            *(flag(kind, "The same as that `type`.") for kind in _MATINGS),
        ],
    ),
    Tag(
        "CROSSOVER",
        "The probabilities of two operators. Single-point crossover has the rest.",
        [
            Attribute("blending", "That of a point between the parents.", 0, FRACTION),
            Attribute("extrapolate", "That of extrapolation.", 0, FRACTION),
            Attribute(
                "extrapolateFactor",
                f"How far that goes beyond a parent, as a share of their distance.{_OURS}",
                0.5,
                NOT_NEGATIVE,
            ),
        ],
    ),
    Tag(
        "MUTATION",
        "Random changes of a child's genes.",
        [
            Attribute("probability", f"For each gene.{_OURS}", 0.1, FRACTION),
            Attribute(
                "type", "Anywhere in the range, or nearby.", "uniform", choices=("uniform", "gauss")
            ),
            flag("gauss", "The same as that `type`."),
            Attribute(
                "tolerance", "The fraction by which a gene may leave its range.", 0, NOT_NEGATIVE
            ),
        ],
    ),
)
_SWARM = (
    _iteration(_size("The particles.", 1), _ITERATIONS),
    _value("OMEGA", f"The share of its velocity that a particle keeps.{_OURS}", 0.9),
    _value("PSI_P", f"The pull to the swarm's best position.{_OURS}", 0.1),
    _value("PSI_G", f"The pull to the particle's own.{_OURS}", 0.1),
)
_SIMPLEX = (
    _iteration(_size("The simplices.", 1, 1), _ITERATIONS),
    _value("START", "The first node, as a fraction.", 0.25, FRACTION),
    Tag("RANDOM_START", "In place of `START`."),
    _value("UNITDIST", f"The first edges, as a fraction.{_OURS}", 0.5, POSITIVE),
    Tag("RANDOM_UNITDIST", "In place of `UNITDIST`."),
    _value("ALPHA", "The factor of a reflection.", 1, POSITIVE),
    _value("GAMMA", "That of an expansion.", 2, POSITIVE),
    _value("RHO", "That of a contraction.", -0.5, Span(-1, 1)),
    _value("SIGMA", "That by which the simplex shrinks.", 0.5, FRACTION),
)
_DERIVATIVES = (
    _value("DIFF", f"The step of the central differences, as a fraction.{_OURS}", 0.001, POSITIVE),
    Tag("ACCURACY4", "Takes four points on each axis, and not two."),
    Tag("ACCURACY6", "Takes six."),
)
_COVARIANCE_ADAPTATION = (
    _iteration(
        _size("The candidates of each; by default 4 + ⌊3 ln n⌋ for n parameters.", 4, None),
        _ITERATIONS,
    ),
    _value("START", "The first mean, as a fraction.", 0.5, FRACTION),
    _value("SIGMA", "The first standard deviation, as a fraction.", 0.25, POSITIVE),
)
_INVERSION = (
    _iteration(_ITERATIONS),
    _value("TEMP", "The temperature of the simulation, in K.", NEEDED, POSITIVE),
    _value("DAMPING", "The factor of each correction.", 1, POSITIVE),
)

_DATA = Tag("DATA", "What is varied, and what is scored.", (), [_PARAMETER, _SCORE])


def _method(meaning: str, options: Sequence[Tag], data: Tag = _DATA) -> list[Tag]:
    return [data, Tag("OPTIONS", meaning, (), [*options, *COMMON_OPTIONS])]


_METHODS = {
    "evo": _method("An evolutionary algorithm.", _EVOLUTION),
    "pso": _method("A particle swarm.", _SWARM),
    "simplex": _method("The simplex method. It may leave the ranges.", _SIMPLEX),
    "grid": _method(
        "Scores every point of a grid.",
        [
            _value(
                "STEPS",
                "The points on each axis between its two ends.",
                NEEDED,
                whole(0, MOST_RUNS),
            )
        ],
    ),
    "random": _method("Scores random points.", [_iteration(_size("How many.", 1))]),
    "gradient": _method("The gradient of the total, in the middle of the ranges.", _DERIVATIVES),
    "hessian": _method("Its Hessian there.", _DERIVATIVES),
    "cmaes": _method("The evolution strategy CMA-ES†.", _COVARIANCE_ADAPTATION),
    "ibi": _method(
        "Iterative Boltzmann inversion†.",
        _INVERSION,
        Tag("DATA", "The potentials to find.", (), [_TABLE]),
    ),
}
_RUNS = Attribute("runs", "How often it is carried out for each candidate.", 1, whole(1, MOST_RUNS))
OPTIMIZATION = Tag(
    "OPTIMIZATION",
    "A search for the parameters with the lowest total. It needs `DATA`, `PROTOCOL` and the "
    "`OPTIONS` of its method. There, a fraction is one of each parameter's range.",
    [Attribute("method", "How it searches.", NEEDED, choices=tuple(_METHODS))],
    [
        replace(
            PROTOCOL,
            meaning="Measures a candidate, by the directives in its file or inside it.",
            attributes=[*PROTOCOL.attributes, _RUNS],
        )
    ],
    cases=_METHODS,
)
