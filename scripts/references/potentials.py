"""The table of the catalogue, in a page that is otherwise written by hand."""

import re

from openmm_cg.formats.redmd.sxml_tags import TAGS
from openmm_cg.potentials import CATALOGUE, Potential
from references._markdown import code, table
from tooling.folders import DOCS

PAGE = "potentials.md"

_HEADINGS = ("Potential", "Of", "Energy", "Parameters", "Tags in sxml")
_TABLE = re.compile(r"^\| Potential \|.*\n(\|.*\n)*", re.MULTILINE)


def text() -> str:
    page = (DOCS / PAGE).read_text(encoding="utf-8")
    rows = map(_row, CATALOGUE.values())
    current, count = _TABLE.subn(lambda _: table(_HEADINGS, rows) + "\n", page)
    if count != 1:
        raise SystemExit(f"{PAGE} needs one table whose first column is 'Potential'.")
    return current


def _row(potential: Potential) -> list[str]:
    parameters = [f"`{name}`: {unit}" for name, unit in potential.parameters.items()]
    parameters += [f"each bead's `{name}`: {of}" for name, of in potential.bead_parameters.items()]
    return [
        f"`{potential.name}`<br>{potential.summary}",
        potential.acts_on.name.lower(),
        code((part.strip() for part in potential.energy.split(";")), "<br>"),
        "<br>".join(parameters),
        code(tag.name for tag in TAGS if tag.potential == potential),
    ]
