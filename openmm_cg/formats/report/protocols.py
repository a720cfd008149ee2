"""The tables that RedMDStream's tags have saved. Their units are read from those tags."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from openmm_cg.analysis.report import Curve, Plot, Report
from openmm_cg.common.errors import InputError
from openmm_cg.common.xml import Element, read_xml
from openmm_cg.formats.report.stored import Choices, StoredRun
from openmm_cg.formats.report.tables import read_rows

_MOST_TABLES = 24
_AXES = {"distance": "Distance [Å]", "angle": "Angle [°]", "dihedral": "Dihedral [°]"}


def add_saved_tables(run: StoredRun, _: Choices, report: Report) -> None:
    if not run.dialect.startswith("RedMDStream"):
        return
    labels = {Path(name).name: axes for name, *axes in _saving_tags(list(_tags(run)))}
    files = [file for file in run.files if Path(file.name).name in labels]
    if len(files) > _MOST_TABLES:
        report.note(f"The first {_MOST_TABLES} of {len(files)} saved tables are shown.")
    plots = []
    for file, path in run.found(files[:_MOST_TABLES]):
        rows, (x_label, y_label) = read_rows(path, 2), labels[Path(file.name).name]
        plots.append(Plot(file.name, x_label, y_label, [Curve(*rows.values.T)], rows.remark))
    report.add("Saved tables", plots)


def _tags(run: StoredRun) -> Iterator[Element]:
    for name, path in run.inputs.items():
        if path and (name == run.content["input"] or ".xml" in Path(name.lower()).suffixes):
            with suppress(InputError):
                yield from read_xml(path).iter("DISTRIBUTION", "RMSD", "RMSF", "SCORE")


def _saving_tags(tags: list[Element]) -> Iterator[tuple[str, str, str]]:
    """The name of each file, and the labels of its first two columns."""
    named = {tag.get("name"): tag for tag in tags if tag.tag == "DISTRIBUTION" and tag.get("name")}

    def axis(tag: Element | None) -> str:
        # A distribution without a type has that of the one that it refers to.
        for _ in range(len(named) + 1):
            if tag is not None and not tag.get("type") and tag.get("ref"):
                tag = named.get(tag.get("ref"))
        kind = "" if tag is None else tag.get("type", "distance").lower()
        return _AXES.get(kind, "Distance [Å] or angle [°]")

    for tag in tags:
        if tag.tag == "DISTRIBUTION":
            for each in tag.iterfind("TXTFILE[@save]"):
                yield each.get("save", ""), axis(tag), _counts(each)
        elif tag.tag == "SCORE" and (name := tag.get("distribution")):
            yield tag.get("save", f"{name}.table"), axis(named.get(name)), "Potential [kcal/mol]"
        elif tag.tag == "RMSD":
            yield tag.get("file", ""), "Frame", "RMSD [Å]"
        elif tag.tag == "RMSF":
            is_b = tag.get("bFactor", "").lower() in ("true", "yes", "1")
            yield tag.get("file", ""), "Bead", "B-factor [Å²]" if is_b else "RMS fluctuation [Å]"


def _counts(saving: Element) -> str:
    """What the operations before this tag have made of the counts."""
    before = {each.tag for each in saving.itersiblings(preceding=True)}
    if before & {"MULTIPLY", "DIVIDE", "EXPR"}:
        return "Value, by the protocol's expression"
    return "Share in the bin" if "NORMALIZE" in before else "Count in the bin"
