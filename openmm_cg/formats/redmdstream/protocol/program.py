"""A protocol, checked whole and then carried out."""

import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from openmm_cg.formats.redmdstream.protocol.session import Outcome
from openmm_cg.model import Model
from openmm_cg.simulation import Overrides, RunSummary


class Protocol:
    variable_names: frozenset[str]
    """Those that it defines or measures."""

    def carry_out(
        self,
        values: Mapping[str, float],
        *,
        seed: int | None = None,
        platform: str = "auto",
        threads: int | None = None,
        is_quiet: bool = False,
        adapt: Callable[[str, Model], None] | None = None,
    ) -> Outcome:
        """`values` win over variables. `adapt(molecule, model)` edits a model before its dynamics.

        The dynamics run on this rank alone, whatever the others do.
        """
        raise NotImplementedError


def is_protocol(text: str) -> bool:
    return bool(re.match(r"(?s)(\s|<\?.*?\?>|<!--.*?-->|<!D[^>]*>)*+<PROTOCOL\b", text))


def read_protocol(path: Path, given: Iterable[str] = ()) -> Protocol:
    """`given` names the variables that will come with `values`."""
    raise NotImplementedError


def protocol_of(node: object, given: Iterable[str] = ()) -> Protocol:
    """The same for a PROTOCOL node of another file, be it inline or with file= or name=."""
    raise NotImplementedError


def run_protocol(path: Path, overrides: Overrides) -> RunSummary:
    raise NotImplementedError
