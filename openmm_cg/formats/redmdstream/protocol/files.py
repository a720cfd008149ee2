"""The files that a protocol reads and writes."""

from collections.abc import Callable, Hashable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

from openmm_cg.common.files import check_destination, make_room, replace_file
from openmm_cg.common.provenance import note_input
from openmm_cg.formats.redmdstream.nodes import Node

T = TypeVar("T")


class Files:
    """When nothing may be written, later directives still find what earlier ones have made."""

    def __init__(self, cache: dict[Hashable, Any], inputs: set[Path], *, are_written: bool) -> None:
        self.are_written = are_written
        self.record_counts: dict[Path, int] = {}
        self.written: list[Path] = []
        self._cache = cache
        self._inputs = dict.fromkeys(inputs, "an input of this protocol")
        self._made: dict[Path, bytes] = {}

    def cached(self, key: Hashable, make: Callable[[], T]) -> T:
        """What `make` gave when the protocol was first carried out."""
        if key not in self._cache:
            self._cache[key] = make()
        found: T = self._cache[key]
        return found

    def _is_made(self, node: Node) -> bool:
        return bool(self._made) and Path(node.string("file")).resolve() in self._made

    def find(self, node: Node, attribute: str = "file") -> Path:
        path = node.input_file(attribute)
        note_input(path)
        self._inputs[path] = f"the input named on line {node.line}"
        return path

    def read(self, node: Node, reader: Callable[[Path], T]) -> T:
        """What `reader` makes of the tag's file. Only one that the protocol wrote is read twice."""
        with node.placing_errors():
            if not self._is_made(node):
                return self.cached(node, lambda: reader(self.find(node)))
            path = Path(node.string("file"))
            with TemporaryDirectory() as folder:
                copy = Path(folder, path.name)
                copy.write_bytes(self._made[path.resolve()])
                return reader(copy)

    def claim(self, node: Node, path: Path, *, backs_up: bool = True) -> None:
        """Check that `path` may be written, and move an earlier file out of its way."""
        with node.placing_errors():
            check_destination(path, self._inputs)
        if self.are_written and backs_up:
            make_room([path], {})

    def write(self, node: Node, attribute: str, content: bytes) -> None:
        path = Path(node.string(attribute))
        self.claim(node, path)
        self._made[path.resolve()] = content
        if self.are_written:
            replace_file(path, content)
            self.written.append(path)
