"""RedMDStream's tags, from the grammars by which its files are read."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby

from openmm_cg.formats.redmdstream import extent
from openmm_cg.formats.redmdstream.nodes import LARGEST_NUMBER
from openmm_cg.formats.redmdstream.optimisation import grammar as optimisation
from openmm_cg.formats.redmdstream.protocol import distributions, dynamics, includes
from openmm_cg.formats.redmdstream.protocol.grammar import PROTOCOL
from openmm_cg.formats.redmdstream.tags import ANY, NEEDED, Attribute, Named, Tag
from openmm_cg.formats.redmdstream.topology.candidates import MOST_ROWS
from openmm_cg.formats.redmdstream.topology.grammar import TOPOLOGY
from references._markdown import code, number, page, table

PAGE = "keywords-redmdstream.md"

_INTRODUCTION = """
Every tag of a [topology](#topology), a [protocol](#protocol) and an [optimisation](#optimisation),
with its attributes, and the `VAR`s that have a meaning in it. Other spellings are in brackets. A †
marks what RedMDStream's manual lacks or leaves open.

- Tags, attributes, their listed values and those `VAR`s may be in any case. So may operators,
  functions, units of time, and built-in names such as `bond.dist` and `WC`. In the names that you
  choose, case matters.
- A number may be written as `1e6` or `1.0d-3`, or as an
  [expression](redmdstream-topologies.md#expressions). Variables may stand in all but those of an
  optimisation's own tags, and the places and offsets of a bond rule.
- A switch is `true`, `yes` or `1`, or else `false`, `no` or `0`.
- A time is in ps, unless it ends in `fs`, `ns`, `us` or `ms`.
- An unknown tag stops the reading, as does text in a tag that holds none. An unknown attribute, or
  a potential's `VAR` that nothing uses, draws a warning.
- An attribute, or a `VAR` of a topology, that is given twice with different values is refused.
"""
_HEADINGS = ("Tag", "Attribute", "Meaning", "Values", "Default")
_LIMITS = (
    ("The size of a number in an attribute or a distribution", LARGEST_NUMBER),
    ("Parts of an expression or a rule, with all that it names written out", extent.MOST_PARTS),
    ("Levels of such an expression; each term of a sum adds one", extent.EXPRESSION_DEPTH),
    ("Levels of such a rule", extent.RULE_DEPTH),
    ("Sets of beads that a bond rule leaves to try", MOST_ROWS),
    ("Directives of a protocol, with those that it includes", includes.MOST_DIRECTIVES),
    ("GiB of frames that a `SIMULATION` without `dcd` keeps", dynamics.MOST_FRAME_BYTES / 2**30),
    ("Beads in a distribution of all pairs", distributions.MOST_PAIRED_BEADS),
    ("Files and folders below a `PDBDIR`", distributions.MOST_FOLDER_ENTRIES),
    ("Runs in one iteration of a search, or in a whole grid", optimisation.MOST_RUNS),
    ("Parameters of a search", optimisation.MOST_PARAMETERS),
    ("Parameters of a Hessian", optimisation.MOST_HESSIAN_PARAMETERS),
)


class _Sections:
    """A tag is described once, in the section of the first tag that holds it."""

    def __init__(self) -> None:
        self._homes: dict[int, str] = {}
        self._sections: dict[str, list[Tag]] = {}

    def add(self, title: str, tags: Sequence[Tag], *, is_main: bool = False) -> None:
        if not (new := [tag for tag in tags if id(tag) not in self._homes]):
            return
        heading = f"{'##' if is_main else '###'} {title}"
        assert heading not in self._sections, heading
        self._sections[heading] = new
        anchor = re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
        self._homes |= dict.fromkeys(map(id, new), anchor)

    def add_inside(self, tags: Sequence[Tag]) -> None:
        for tag in tags:
            if new := [child for child in tag.children if id(child) not in self._homes]:
                is_source = tag.name == "DISTRIBUTION" and len(new) < len(tag.children)
                self.add(f"{'Sources in' if is_source else 'In'} `{tag.name}`", new)
                self.add_inside(new)

    def blocks(self) -> Iterator[str]:
        for heading, tags in self._sections.items():
            yield heading
            yield table(_HEADINGS, [row for tag in tags for row in self._rows(tag)])

    def _rows(self, tag: Tag) -> Iterator[tuple[str, ...]]:
        meaning = f"{tag.meaning} {self._holds(tag)}".strip()
        if len(tag.attributes) == 1 and not tag.attributes[0].meaning:
            yield _spelt(tag), _spelt(tag.attributes[0]), meaning, *_values(tag.attributes[0])
            return
        yield _spelt(tag), "", meaning, "", ""
        for (meaning, *values), group in groupby(
            tag.attributes, lambda a: (a.meaning, *_values(a))
        ):
            yield "", ", ".join(map(_spelt, group)), meaning, *values
        for variable in tag.variables:
            yield "", f"`VAR` {_spelt(variable)}", variable.meaning, "", ""
        if tag.text:
            yield "", "text", tag.text, "", ""

    def _holds(self, tag: Tag) -> str:
        if tag.cases:
            return ""
        homes = groupby(tag.children, lambda child: self._homes[id(child)])
        links = [f"[{code(child.name for child in group)}](#{home})" for home, group in homes]
        return f"Holds {', '.join(links)}." if links else ""


def _spelt(entry: Named) -> str:
    return f"`{entry.name}`" + (f" ({code(entry.spellings[1:])})" if entry.spellings[1:] else "")


def _values(attribute: Attribute) -> tuple[str, str]:
    """Those that it may have, and its default."""
    default = attribute.default
    if isinstance(default, bool):
        return "a switch", f"`{str(default).lower()}`"
    values = code(attribute.choices) if attribute.span is ANY else str(attribute.span)
    if isinstance(default, str):
        return values, f"`{default}`" if default.strip() else "a space"
    return values, "" if default is None else "needed" if default is NEEDED else number(default)


def text() -> str:
    sections = _Sections()
    for title, root in (("Topology", TOPOLOGY), ("Protocol", PROTOCOL)):
        sections.add(title, [root], is_main=True)
        sections.add_inside([root])
    root = optimisation.OPTIMIZATION
    usual_data, _ = root.cases["evo"]
    sections.add("Optimisation", [root, *root.children, usual_data], is_main=True)
    sections.add_inside([usual_data])
    sections.add("In `OPTIONS` of every method", optimisation.COMMON_OPTIONS)
    for method, (data, options) in root.cases.items():
        tags = [data, *data.children, options, *options.children]
        sections.add(f"Method `{method}`", tags)
    limits = [(what, f"{most:,.0f}" if most < 1e12 else f"{most:g}") for what, most in _LIMITS]
    return page(
        "RedMDStream's tags",
        _INTRODUCTION,
        *sections.blocks(),
        "## Limits",
        "Beyond these, and [those of every file](input-files.md), the input is refused.",
        table(("Of", "At most"), limits),
    )
