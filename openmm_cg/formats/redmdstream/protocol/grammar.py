"""Which tags and attributes a protocol may hold, and the files that it includes."""

from collections.abc import Iterator
from pathlib import Path

from openmm_cg.formats.redmdstream.nodes import Node, read_document

_OPERATIONS = "NORMALIZE MULTIPLY DIVIDE MAX_POSITION HODGKIN K-S BINFILE TXTFILE"
_BINS = "name ref type bondrule min max bins"
_PDB = "pdb atomrule bondrule useResSeqNum"
_ANALYZE = "ANALYZE|ANALYSIS"

# Each tag's attributes and children. A tag whose parent matters is also listed as PARENT/TAG.
_TAGS = {
    "PROTOCOL": (
        "file|name",
        "PROTOCOL VAR PRINT DISTRIBUTION TOPOLOGY MOLECULE OUTPUT SIMULATION TRAJECTORY",
    ),
    "VAR": ("name", ""),
    "PRINT": ("var description", ""),
    "MOLECULE": ("name", "PDB PQR PDBML MMCIF RNA2D RNAVIEW INTERACTION"),
    **dict.fromkeys(("PDB", "PQR", "PDBML", "MMCIF"), ("file", "")),
    **dict.fromkeys(("RNA2D", "RNAVIEW", "INTERACTION"), ("file", "")),
    "OUTPUT": (f"mol sxml {_PDB}", ""),
    "SIMULATION": (
        "mol mode dt temp tau gamma hr rigid_tol dcd dcdProc dcdAppend seed",
        f"MINIMIZE SET_TEMP UNFOLD SINGLE_POINT STEP TEMPERATURE ENERGY OUTPUT {_ANALYZE}",
    ),
    **dict.fromkeys(("MINIMIZE", "SINGLE_POINT", "TEMPERATURE"), ("", "")),
    "SET_TEMP": ("val start end steps time", ""),
    "UNFOLD": ("dist topology", ""),
    "STEP": ("steps time saveFreq saveFrames noSave", ""),
    "ENERGY": ("printAll saveAll type var", ""),
    "SIMULATION/OUTPUT": (f"force momenta velocity {_PDB}", ""),
    "TRAJECTORY": ("mol dcd cg", _ANALYZE),
    **dict.fromkeys(_ANALYZE.split("|"), ("beg end stride", "RMSD RMSF DISTRIBUTION")),
    "RMSD": ("var file", ""),
    "RMSF": ("var file align bFactor compare", ""),
    "DISTRIBUTION": (_BINS, _OPERATIONS),
    "PROTOCOL/DISTRIBUTION": (_BINS, f"EXPR PDBDIR {_OPERATIONS}"),
    "PDBDIR": ("dir", ""),
    **dict.fromkeys(("EXPR", "NORMALIZE", "MULTIPLY", "DIVIDE"), ("", "")),
    **dict.fromkeys(("MAX_POSITION", "HODGKIN", "K-S"), ("var", "")),
    **dict.fromkeys(("BINFILE", "TXTFILE"), ("file save", "")),
}
_WITH_TEXT = ("VAR", "PRINT", "SET_TEMP", "EXPR", "MULTIPLY", "DIVIDE")


def directives_of(protocol: Node, trail: tuple[Path, ...] = ()) -> Iterator[Node]:
    """The checked directives in order, with those of included protocols in their place."""
    protocol.check(*map(str.split, _TAGS["PROTOCOL"]))
    _refuse_text(protocol)
    if protocol.has("file|name"):
        path = protocol.input_file("file|name")
        trail = (*trail, protocol.path.resolve())
        if path.resolve() in trail:
            raise protocol.error(f"'{path}' includes itself", "Remove this PROTOCOL.")
        yield from directives_of(protocol_root(path), trail)
    for node in protocol.children:
        if node.tag == "PROTOCOL":
            yield from directives_of(node, trail)
        else:
            if node.tag != "TOPOLOGY":
                _check(node, protocol.tag)
            yield node


def protocol_root(path: Path) -> Node:
    root = read_document(path)
    if root.tag != "PROTOCOL":
        raise root.error(f"the outermost tag is {root.tag}", "A protocol's must be PROTOCOL.")
    return root


def descendants(nodes: list[Node]) -> Iterator[Node]:
    for node in nodes:
        yield node
        yield from descendants(node.children)


def _check(node: Node, parent: str) -> None:
    node.check(*map(str.split, _TAGS.get(f"{parent}/{node.tag}", _TAGS[node.tag])))
    if node.tag not in _WITH_TEXT:
        _refuse_text(node)
    for child in node.children:
        _check(child, node.tag)


def _refuse_text(node: Node) -> None:
    if node.text:
        words = " ".join(node.text.split())[:40]
        raise node.error(f"{node.tag} holds the text '{words}'", "Remove it, or make it a comment.")
