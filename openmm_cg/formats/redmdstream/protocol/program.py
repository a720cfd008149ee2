"""A protocol, checked whole and then carried out."""

import logging
import math
from collections.abc import Callable, Hashable, Mapping
from pathlib import Path
from typing import Any

from openmm_cg.common.errors import InputError
from openmm_cg.formats.redmdstream.nodes import Node, read_document, starts_with
from openmm_cg.formats.redmdstream.protocol import analyses, distributions, molecules, simulations
from openmm_cg.formats.redmdstream.protocol.files import Files
from openmm_cg.formats.redmdstream.protocol.grammar import PROTOCOL
from openmm_cg.formats.redmdstream.protocol.includes import Directives
from openmm_cg.formats.redmdstream.protocol.messages import each_message_once, silence
from openmm_cg.formats.redmdstream.protocol.session import Adapter, Outcome, Session
from openmm_cg.simulation import Overrides, RunSummary
from openmm_cg.simulation.platforms import choose_platform
from openmm_cg.simulation.ranks import current_ranks, working_alone

logger = logging.getLogger(__name__)


class Protocol:
    """It may be carried out many times, and reads each of its files once."""

    def __init__(self, root: Node) -> None:
        found = Directives(root)
        self.directives, self._paths = found.in_order, found.paths
        self._cache: dict[Hashable, Any] = {}
        self._is_rehearsed = False

    def rehearse(self, values: Mapping[str, float], steps: int | None = None) -> Outcome:
        """Find every mistake without moving a bead. Each measured variable comes out as 1."""
        files = Files(self._cache, self._paths, are_written=False)
        overrides = Overrides(steps=steps)
        session = Session(files=files, overrides=overrides, is_rehearsal=True, is_quiet=True)
        outcome = self._go_through(session, values)
        self._is_rehearsed = True
        return outcome

    def carry_out(
        self,
        values: Mapping[str, float],
        *,
        seed: int | None = None,
        platform: str = "auto",
        threads: int | None = None,
        is_quiet: bool = False,
        steps: int | None = None,
        adapt: Adapter | None = None,
    ) -> Outcome:
        """Run on this rank alone, after a rehearsal if there has been none.

        `values` override variables, and `steps` the length of each STEP. If it `is_quiet`, it
        prints, logs and writes nothing.
        """
        session = Session(
            files=Files(self._cache, self._paths, are_written=not is_quiet),
            overrides=Overrides(steps=steps, platform=platform, threads=threads),
            is_rehearsal=False,
            is_quiet=is_quiet,
            seed=seed,
            adapt=adapt,
        )
        with working_alone(), silence() if is_quiet else each_message_once():
            if not self._is_rehearsed:
                choose_platform(platform, threads)
                self.rehearse(values, steps)
            return self._go_through(session, values)

    def _go_through(self, session: Session, values: Mapping[str, float]) -> Outcome:
        for name, value in values.items():
            session.own_variables.set(name, value)
        for node in self.directives:
            try:
                with node.placing_errors():
                    _DIRECTIVES[node.tag](node, session)
            except OSError as error:
                if session.files.are_written:
                    error.add_note(f"Then run it again: it stopped at {node.path}:{node.line}.")
                raise
        return session.outcome()


def is_protocol(text: str) -> bool:
    return starts_with(text, PROTOCOL)


def read_protocol(path: Path) -> Protocol:
    return Protocol(read_document(path, PROTOCOL))


def run_protocol(path: Path, overrides: Overrides) -> RunSummary:
    if overrides.resume:
        remedy = "Run it again. Its earlier files are kept as backups."
        raise InputError("a protocol has no checkpoints, so --resume cannot go on", remedy, path)
    if current_ranks().rank:
        return RunSummary()
    if current_ranks().size > 1:
        logger.warning("A protocol is one sequence, so the first rank carries it out alone.")
    return (
        read_protocol(path)
        .carry_out(
            {}, platform=overrides.platform, threads=overrides.threads, steps=overrides.steps
        )
        .summary
    )


def _define(node: Node, session: Session) -> None:
    if (name := node.string("name")) in session.measured:
        raise node.error(f"'{name}' already holds a measurement", "Choose another name.")
    node.define_in(session.own_variables)


def _print(node: Node, session: Session) -> None:
    if node.has("var") == bool(node.text):
        raise node.error("PRINT needs either var or an expression", "Give one of the two.")
    name = node.string("var", " ".join(node.text.split()))
    value = session.variables.value(name) if node.has("var") else session.evaluate(node, name)
    if session.is_rehearsal and not math.isfinite(value) and session.is_known(node, name):
        raise node.error(f"'{name}' is {value}", "Make it a finite number.")
    session.say(f"{node.string('description', name)} = {value:.10g}")


_DIRECTIVES: dict[str, Callable[[Node, Session], None]] = {
    "VAR": _define,
    "PRINT": _print,
    "DISTRIBUTION": distributions.from_sources,
    "TOPOLOGY": molecules.set_topology,
    "MOLECULE": molecules.load,
    "OUTPUT": molecules.write,
    "SIMULATION": simulations.simulate,
    "TRAJECTORY": analyses.analyse_file,
}
