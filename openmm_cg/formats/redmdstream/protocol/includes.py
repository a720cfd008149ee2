"""The directives of a protocol, with those of the files that it includes."""

from pathlib import Path

from openmm_cg.common.limits import XML_DEPTH, IncludeChain
from openmm_cg.formats.redmdstream.nodes import Node, read_document
from openmm_cg.formats.redmdstream.protocol.grammar import PROTOCOL

# Files that each include the next twice would otherwise multiply without bound.
MOST_DIRECTIVES = 100_000


class Directives:
    def __init__(self, root: Node) -> None:
        self._of_files: dict[Path, list[Node]] = {}
        self._chain = IncludeChain()
        with self._chain.entering(root.path):
            self.in_order = self._of_tag(root, 1)
        self.paths = {root.path, *self._of_files}

    def _of_tag(self, node: Node, depth: int) -> list[Node]:
        if depth > XML_DEPTH:
            problem = f"with the included files, protocols are nested more than {XML_DEPTH} deep"
            raise node.error(problem, "Merge some of them.")
        found = list(self._of_file(node, depth)) if node.has("file") else []
        for child in node.children:
            found += self._of_tag(child, depth + 1) if child.tag == "PROTOCOL" else [child]
            if len(found) > MOST_DIRECTIVES:
                problem = f"with the included files, there are over {MOST_DIRECTIVES:,} directives"
                raise child.error(problem, "Split the protocol into several jobs.")
        return found

    def _of_file(self, node: Node, depth: int) -> list[Node]:
        if (path := node.input_file("file")) not in self._of_files:
            with node.placing_errors(), self._chain.entering(path):
                self._of_files[path] = self._of_tag(read_document(path, PROTOCOL), depth + 1)
        return self._of_files[path]
