"""The list of commands in `openmm-cg --help`."""

import textwrap
from collections.abc import Iterable, Mapping

# In the order in which a newcomer needs them. All others are listed as old programs' tools.
_MAIN = (
    *("fetch", "run", "report", "analyze", "exchange"),
    *("build", "energy", "modes", "sxml2openmm", "info"),
)
_WIDTH = 79
_FIRST_STEPS = """\
a first run:
  openmm-cg fetch 1HHP
  openmm-cg run 1hhp.cif --model go
  openmm-cg report"""


def overview(summaries: Mapping[str, str]) -> str:
    """Given each command's summary, by its name."""

    def section(title: str, names: Iterable[str]) -> str:
        labels = {name: f"  {name}  " for name in names}
        indent = " " * max(map(len, labels.values()))
        entries = (
            textwrap.fill(
                summaries[name],
                _WIDTH,
                initial_indent=label.ljust(len(indent)),
                subsequent_indent=indent,
            )
            for name, label in labels.items()
        )
        return "\n".join([f"{title}:", *entries])

    tools = sorted(summaries.keys() - set(_MAIN), key=str.lower)
    return "\n\n".join(
        [
            section("commands", _MAIN),
            _FIRST_STEPS,
            section("the old programs' tools, under their own names and flags", tools),
        ]
    )
