"""Rewrite the table in docs/potentials.md from the catalogue; with --check, only compare."""

import argparse
import re
import sys
from pathlib import Path

from openmm_cg.formats.redmd.sxml_tags import TAGS
from openmm_cg.potentials import CATALOGUE, Potential

PAGE = Path(__file__).resolve().parents[1] / "docs" / "potentials.md"
TABLE = re.compile(r"^\| Potential \|.*\n(\|.*\n)*", re.MULTILINE)
HEADING = "| Potential | Of | Energy | Parameters | Tags in sxml |\n|---|---|---|---|---|\n"


def row(potential: Potential) -> str:
    parameters = [f"`{name}`: {unit}" for name, unit in potential.parameters.items()]
    parameters += [f"each bead's `{name}`: {of}" for name, of in potential.bead_parameters.items()]
    cells = [
        f"`{potential.name}`<br>{potential.summary}",
        potential.acts_on.name.lower(),
        "<br>".join(f"`{part.strip()}`" for part in potential.energy.split(";")),
        "<br>".join(parameters),
        ", ".join(f"`{tag.name}`" for tag in TAGS if tag.potential == potential),
    ]
    return f"| {' | '.join(cells)} |\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="fail if the table is out of date")
    check = parser.parse_args().check
    page = PAGE.read_text(encoding="utf-8")
    current, count = TABLE.subn(lambda _: HEADING + "".join(map(row, CATALOGUE.values())), page)
    if count != 1:
        sys.exit(f"{PAGE} needs one table whose first column is 'Potential'.")
    if not check:
        PAGE.write_text(current, encoding="utf-8")
    elif current != page:
        sys.exit(f"{PAGE} is out of date. Run python scripts/potential_table.py.")


if __name__ == "__main__":
    main()
