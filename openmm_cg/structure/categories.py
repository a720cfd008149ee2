"""mmCIF and PDBML, which are two spellings of the same categories of items."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

import gemmi
import numpy as np

from openmm_cg.common import limits
from openmm_cg.common.arrays import Floats, Ints, Strings
from openmm_cg.common.errors import InputError, placed_at
from openmm_cg.common.text import PathLike, parse_float, parse_int
from openmm_cg.common.xml import discard, line_of, xml_events

_USED = (
    "atom_site",
    "ndb_struct_na_base_pair",
    "pdbx_struct_assembly_gen",
    "pdbx_struct_mod_residue",
    "pdbx_struct_oper_list",
    "struct_conf",
    "struct_conn",
    "struct_sheet_range",
)
_INDENT = re.compile(r"^([ \t]*)data_", re.IGNORECASE | re.MULTILINE)
_ATOM_ROW = re.compile(r"\s*(ATOM|HETATM)", re.IGNORECASE)


@dataclass
class Category:
    """Columns of text, with "" for a missing value. Items are in lower case, without brackets."""

    name: str
    source: PathLike
    size: int = 0
    columns: dict[str, Strings] = field(default_factory=dict)
    lines: list[int] = field(default_factory=list)  # of each row, if known

    def fill(self, item: str, values: list[str]) -> None:
        # Lists of chains and free text are long, but only in categories of few rows.
        longest = max(map(len, values), default=0)
        if longest > limits.NAME_LENGTH and longest * self.size > 64 * limits.MIB:
            problem = f"a value of {item} in {self.name} has {longest:,} characters"
            raise InputError(problem, "Look for a quote that is left open.", self.source)
        # Told the width, NumPy takes half the time.
        self.columns[item] = np.array(values, dtype=f"U{longest}")

    def has(self, item: str) -> bool:
        return item in self.columns and bool((self.columns[item] != "").any())

    def text(self, *items: str) -> Strings:
        """The values of the first item, with those of the next ones where it has none."""
        values = np.full(self.size, "")
        for item in items:
            values = np.where(values == "", self.columns.get(item, ""), values)
        return values

    def floats(self, item: str, default: str = "") -> Floats:
        words = self.text(item)
        words = np.where(words == "", default, words)
        try:
            values = np.array(words.tolist(), dtype=np.float64)
            if np.isfinite(values).all():
                return values
        except ValueError:
            pass
        # A number may carry its uncertainty, as in 1.234(5).
        return np.array(self._parsed(np.strings.partition(words, "(")[0], item, parse_float))

    def ints(self, *items: str, default: str = "") -> Ints:
        words = self.text(*items)
        words = np.where(words == "", default, words)
        try:
            return np.array(words.tolist(), dtype=np.int64)
        except (ValueError, OverflowError):
            return np.array(self._parsed(words, items[0], parse_int), np.int64)

    def _parsed(self, words: Strings, item: str, parse: Callable[[str, str], float]) -> list[float]:
        """The slow way, which can say where a number is bad."""
        values = []
        for row, word in enumerate(words.tolist()):
            with placed_at(self.source, self.lines[row] if self.lines else None):
                values.append(parse(word, f"{item} in row {row + 1} of {self.name}"))
        return values


Categories = dict[str, Category]


def read_mmcif(text: str, source: str) -> Categories:
    """The categories that we use, from the first block that has atoms."""
    if (indent := _INDENT.search(text)) and indent[1]:
        # A text field needs its semicolons in the first column.
        text = f"\n{text}".replace(f"\n{indent[1]}", "\n")[1:]
    try:
        # CIF allows only ASCII, but editors leave more in titles and names, which we do not use.
        document = gemmi.cif.read_string(text.replace("\xa0", " ").encode("ascii", "replace"))
    except (RuntimeError, ValueError) as error:
        place = re.match(r"\w+:(\d+)\S*( in \S+)? *", str(error))
        raise InputError(
            f"this is not valid mmCIF ({str(error)[place.end() if place else 0 :]})",
            "If the file is cut short, copy or download it again; else mend what starts here.",
            source,
            int(place[1]) if place else None,
        ) from None
    categories = {name: Category(name, source) for name in _USED}
    block = next((b for b in document if _table(b, "atom_site")), None)
    if block is None:
        return categories
    for name, category in categories.items():
        table = _table(block, name)
        category.size = len(table)
        for index, tag in enumerate(table.tags if table else []):
            if not tag.endswith("_esd"):  # a fifth of a large file, and never used
                values = list(map(gemmi.cif.as_string, table.column(index)))
                category.fill(_item(tag.partition(".")[2]), values)
    # gemmi knows no line within a loop, but nearly all files give each atom a line of its own.
    lines = enumerate(text.split("\n"), start=1)
    atom_lines = [number for number, line in lines if _ATOM_ROW.match(line)]
    if len(atom_lines) == categories["atom_site"].size:
        categories["atom_site"].lines = atom_lines
    return categories


def _table(block: gemmi.cif.Block, category: str) -> gemmi.cif.Table:
    try:
        return block.find_mmcif_category(f"_{category}.")
    except RuntimeError as error:
        problem = f"a loop mixes categories ({error})"
        raise InputError(problem, "Give each category a loop_ of its own.") from None


def read_pdbml(source: str) -> Categories:
    """The categories that we use, whatever the version of the schema."""
    categories = {name: Category(name, source) for name in _USED}
    columns: dict[str, dict[str, list[str]]] = {name: defaultdict(list) for name in _USED}
    depth = 0
    for event, element in xml_events(source):
        if depth == 0 and element.tag.upper() == "STRUCTURE":
            remedy = "Load an .sxml file, and give a .txml file to `openmm-cg build`."
            raise InputError("this is a file of RedMD's, not PDBML", remedy, source)
        depth += 1 if event == "start" else -1
        if event == "start" or depth != 2:  # rows lie in a category, which lies in the datablock
            continue
        if category := categories.get(_item(element.tag)):
            children = [(child.tag, child.text or "") for child in element.iterchildren("*")]
            for tag, value in [*element.items(), *children]:
                column = columns[category.name][_item(str(tag))]
                column += [""] * (category.size - len(column))
                column[category.size :] = [str(value).strip()]
            category.lines.append(line_of(element) or 0)
            category.size += 1
        discard(element)
    for name, category in categories.items():
        for item, column in columns[name].items():
            category.fill(item, column + [""] * (category.size - len(column)))
    return categories


def _item(tag: str) -> str:
    return tag.rpartition("}")[2].lower().replace("[", "").replace("]", "")
