"""An optimisation file, read and checked (RedMDStream manual, section 2.4.1)."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from openmm_cg.fitting import Derivatives, Parameter, Problem, Score
from openmm_cg.formats.redmdstream.expressions import check_name
from openmm_cg.formats.redmdstream.nodes import Node, read_document
from openmm_cg.formats.redmdstream.optimisation.options import METHODS, Options, Plan, count
from openmm_cg.formats.redmdstream.optimisation.table import headings

_METHODS_WITH_STARTS = ("evo", "pso", "simplex", "cmaes")
_REMARKS = {"evo": "Elite", "simplex": "Operation"}


@dataclass(frozen=True, kw_only=True)
class Files:
    state: Path
    table: Path
    derivatives: Path | None
    earlier_state: Path | None
    earlier_table: Path | None
    separator: str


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
    root = read_document(path)
    root.check(["method"], ["DATA", "PROTOCOL", "OPTIONS"])
    method = root.choice("method", METHODS)
    data, protocol, options = root.child("DATA"), root.child("PROTOCOL"), root.child("OPTIONS")
    parameters: tuple[Parameter, ...] = ()
    if method == "ibi":
        data.check(children=["TABLE"])
        score_tags = _some(data, "TABLE")
        scores = tuple(Score(tag.string("distribution")) for tag in score_tags)
    else:
        data.check(children=["PARAMETER", "SCORE"])
        parameters = tuple(map(_parameter, _some(data, "PARAMETER")))
        score_tags = _some(data, "SCORE")
        scores = tuple(map(_score, score_tags))
    if not any(score.weight for score in scores):
        raise data.error("every score has a weight of 0", "Give one a positive weight.")
    chosen = Options(options)
    plan = METHODS[method](chosen)
    problem = Problem(
        parameters,
        scores,
        runs=count(protocol, "runs", 1, 1),
        normalises_total=chosen.switch("NORMALIZE_TOTAL"),
        compares_by_chance=chosen.switch("PROB_COMPARISON|PROB_COMAPRISON"),
    )
    if problem.compares_by_chance and (
        problem.runs == 1 or method not in ("evo", "pso", "simplex")
    ):
        options.warn("PROB_COMPARISON needs runs above 1, and the method evo, pso or simplex.")
    files = _files(chosen, method, isinstance(plan, Derivatives))
    seed = count(chosen.tag("SEED", "val"), "val", None, 0) if options.all("SEED") else None
    chosen.check()
    columns = headings(problem, _REMARKS.get(method))
    if repeated := [name for name in columns if columns.count(name) > 1]:
        raise data.error(f"two columns would be called '{repeated[0]}'", "Rename one of them.")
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
    return data.all(tag) or [data.child(tag)]


def _range(node: Node, low: float | None, high: float | None) -> tuple[float, float]:
    low, high = node.number("min", low), node.number("max", high)
    if low >= high:
        raise node.error(f"{node.tag} runs from {low:g} to {high:g}", "Make max greater than min.")
    return low, high


def _parameter(node: Node) -> Parameter:
    node.check(["name", "min", "max"])
    with node.placing_errors():
        check_name(node.string("name"))
    return Parameter(node.string("name"), *_range(node, None, None))


def _score(node: Node) -> Score:
    node.check(["name", "val", "min", "max", "weight"])
    if (weight := node.number("weight", 1.0)) < 0:
        raise node.error("a weight is negative", "To maximise x, score 1 - x or the like.")
    name = node.string("name" if node.has("name") else "val")
    return Score(name, *_range(node, 0.0, 1.0), weight)


def _files(options: Options, method: str, has_derivatives: bool) -> Files:
    node = options.tag("FILE", "save", "saveTxt", "load", "loadTxt", "separator")
    if node.has("loadTxt") and method not in _METHODS_WITH_STARTS:
        raise node.error(f"the method {method} has no use for starting points", "Remove loadTxt.")
    if node.has("load") and node.has("loadTxt"):
        raise node.error("FILE has both load and loadTxt", "Keep one of them.")
    separator = node.attributes.get("separator", " ").replace("\\t", "\t")
    if len(separator) != 1 or separator.isalnum() or separator in '.+-"\n':
        raise node.error(f"'{separator}' cannot separate columns", "Use a space, ',', ';' or \\t.")
    table = Path(node.string("saveTxt", f"{node.path.stem}.csv"))
    saved = Path(node.string("save")) if node.has("save") else None
    return Files(
        state=saved if saved and not has_derivatives else Path(f"{table}.checkpoint"),
        table=table,
        derivatives=saved if has_derivatives else None,
        earlier_state=node.input_file("load") if node.has("load") else None,
        earlier_table=node.input_file("loadTxt") if node.has("loadTxt") else None,
        separator=separator,
    )


def _identify(root: Node) -> dict[str, str]:
    """From the tags as written, so that it outlasts any change in how we hold them.

    File names and the number of iterations are left out, so that a search can be extended.
    """
    options = [
        [tag, {name: value for name, value in attributes.items() if name != "number"}]
        for tag, attributes, *_ in map(_content, root.child("OPTIONS").children)
        if tag not in ("FILE", "SEED")
    ]
    protocol = [root.child("PROTOCOL")]
    if protocol[0].has("file|name"):
        protocol.append(read_document(protocol[0].input_file("file|name")))
    parts = {
        "method": root.string("method"),
        "DATA": _content(root.child("DATA")),
        "PROTOCOL": [_content(node) for node in protocol],
        "OPTIONS": sorted(options, key=lambda option: str(option[0])),
    }
    return {
        name: hashlib.sha256(json.dumps(part, sort_keys=True).encode()).hexdigest()[:16]
        for name, part in parts.items()
    }


def _content(node: Node) -> list[Any]:
    return [node.tag, node.attributes, node.text.split(), [*map(_content, node.children)]]
