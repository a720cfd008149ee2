"""An optimisation file, read and checked (RedMDStream manual, section 2.4.1)."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from openmm_cg.fitting import Derivatives, Grid, Parameter, Problem, Score
from openmm_cg.formats.redmdstream.expressions import check_name
from openmm_cg.formats.redmdstream.nodes import Node, read_document
from openmm_cg.formats.redmdstream.optimisation import grammar
from openmm_cg.formats.redmdstream.optimisation.options import METHODS, Plan, value_of
from openmm_cg.formats.redmdstream.optimisation.table import (
    REMARKS,
    headings,
    read_separator,
    repeated_heading,
)

_METHODS_WITH_STARTS = ("evo", "pso", "simplex", "cmaes")
_METHODS_THAT_COMPARE = ("evo", "pso", "simplex")


@dataclass(frozen=True, kw_only=True)
class Files:
    state: Path
    table: Path
    derivatives: Path | None
    earlier_state: Path | None
    earlier_table: Path | None
    separator: str
    line: int | None
    """Where the input names them."""


@dataclass(frozen=True, kw_only=True)
class Optimisation:
    problem: Problem
    plan: Plan
    protocol: Node
    scores: list[Node]
    """The SCORE tags, or for an inversion the TABLE tags."""
    files: Files
    columns: list[str]
    seed: int | None
    identity: dict[str, str]
    """A digest of each part that must not change while the search lasts."""


def read_optimisation(path: Path) -> Optimisation:
    root = read_document(path, grammar.OPTIMIZATION)
    method = root.choice("method")
    data, protocol, options = root.child("DATA"), root.child("PROTOCOL"), root.child("OPTIONS")
    parameters: tuple[Parameter, ...] = ()
    if method == "ibi":
        score_tags = _some(data, "TABLE")
        scores = tuple(Score(tag.string("distribution")) for tag in score_tags)
    else:
        parameters = tuple(map(_parameter, _some(data, "PARAMETER")))
        score_tags = _some(data, "SCORE")
        scores = tuple(map(_score, score_tags))
    if not any(score.weight for score in scores):
        raise data.error("every score has a weight of 0", "Give one a positive weight.")
    plan = METHODS[method](options)
    problem = Problem(
        parameters,
        scores,
        runs=protocol.integer("runs"),
        normalises_total=bool(options.find("NORMALIZE_TOTAL")),
        compares_by_chance=bool(options.find("PROB_COMPARISON")),
    )
    if problem.compares_by_chance and (problem.runs == 1 or method not in _METHODS_THAT_COMPARE):
        options.warn("PROB_COMPARISON needs runs above 1, and the method evo, pso or simplex.")
    _check_size(root, plan, problem)
    files = _files(options.child_or_default("FILE"), method, isinstance(plan, Derivatives))
    seed = int(value_of(options, "SEED")) if options.find("SEED") else None
    columns = headings(problem, REMARKS.get(method))
    if repeated := repeated_heading(columns):
        raise data.error(f"two columns would be called '{repeated}'", "Rename one of them.")
    return Optimisation(
        problem=problem,
        plan=plan,
        protocol=protocol,
        scores=score_tags,
        files=files,
        columns=columns,
        seed=seed,
        identity=_identify(root),
    )


def _some(data: Node, tag: str) -> list[Node]:
    """All with this tag. If there are none, `child` refuses."""
    return data.all(tag) or [data.child(tag)]


def _check_size(root: Node, plan: Plan, problem: Problem) -> None:
    count, method = len(problem.parameters), root.choice("method")
    most = grammar.MOST_HESSIAN_PARAMETERS if method == "hessian" else grammar.MOST_PARAMETERS
    if count > most:
        raise root.child("DATA").error(
            f"there are {count:,} parameters, and {method} takes {most} at most",
            "Fit fewer at once.",
        )
    candidates = getattr(plan, "size", None) or 1
    if isinstance(plan, Grid):
        candidates = (plan.steps + 2) ** count
    elif isinstance(plan, Derivatives):
        candidates = (plan.accuracy * count) ** plan.order
    elif method == "simplex":
        candidates *= count + 1
    if candidates * problem.runs > grammar.MOST_RUNS:
        raise root.child("OPTIONS").error(
            f"one iteration would have more than {grammar.MOST_RUNS:,} runs",
            "Take fewer candidates, parameters or runs.",
        )


def _range(node: Node) -> tuple[float, float]:
    low, high = node.number("min"), node.number("max")
    if low >= high:
        raise node.error(f"{node.tag} runs from {low:g} to {high:g}", "Make max greater than min.")
    return low, high


def _parameter(node: Node) -> Parameter:
    with node.placing_errors():
        check_name(node.string("name"))
    if node.string("name") in REMARKS.values():
        raise node.error(f"'{node.string('name')}' is a heading of the table", "Rename it.")
    return Parameter(node.string("name"), *_range(node))


def _score(node: Node) -> Score:
    name = node.string("name" if node.has("name") else "val")
    return Score(name, *_range(node), node.number("weight"))


def _files(node: Node, method: str, has_derivatives: bool) -> Files:
    if node.has("loadTxt") and method not in _METHODS_WITH_STARTS:
        raise node.error(f"the method {method} has no use for starting points", "Remove loadTxt.")
    node.one_of("load", "loadTxt", is_needed=False)
    written = node.attributes.get("separator", str(node.grammar.attribute("separator").default))
    with node.placing_errors():
        separator = read_separator(written)
    table = Path(node.string("saveTxt", f"{node.path.stem}.csv"))
    saved = Path(node.string("save")) if node.has("save") else None
    return Files(
        state=saved if saved and not has_derivatives else Path(f"{table}.checkpoint"),
        table=table,
        derivatives=saved if has_derivatives else None,
        earlier_state=node.input_file("load") if node.has("load") else None,
        earlier_table=node.input_file("loadTxt") if node.has("loadTxt") else None,
        separator=separator,
        line=node.line,
    )


def _identify(root: Node) -> dict[str, str]:
    """From the tags as written, so that it outlasts any change in how we hold them.

    Output names and the number of iterations are left out, so that a search can be extended.
    """
    options = [
        [tag, {name: value for name, value in attributes.items() if name != "number"}]
        for tag, attributes, *_ in map(_content, root.child("OPTIONS").children)
        if tag not in ("FILE", "SEED")
    ]
    parts = {
        "method": root.choice("method"),
        "DATA": _content(root.child("DATA")),
        "PROTOCOL": _content(root.child("PROTOCOL")),
        "OPTIONS": sorted(options, key=lambda option: str(option[0])),
    }
    return {
        name: hashlib.sha256(json.dumps(part, sort_keys=True).encode()).hexdigest()[:16]
        for name, part in parts.items()
    }


def _content(node: Node) -> list[Any]:
    return [node.tag, node.attributes, node.text.split(), [*map(_content, node.children)]]
