"""The pieces of a generated page."""

from collections.abc import Iterable, Sequence

NOTICE = "<!-- scripts/reference.py writes this page from the parser's tables. Edit those. -->"


def page(title: str, *blocks: str) -> str:
    return "\n\n".join([f"# {title}", NOTICE, *(block.strip() for block in blocks if block)]) + "\n"


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Without the columns that are empty in every row."""
    columns = [column for column in zip(headings, *rows, strict=True) if any(column[1:])]
    lines = [
        "| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |"
        for row in zip(*columns, strict=True)
    ]
    return "\n".join([*lines[:1], "|---" * len(columns) + "|", *lines[1:]]) if lines else ""


def code(names: Iterable[str], separator: str = ", ") -> str:
    return separator.join(f"`{name}`" for name in names)


def number(value: float) -> str:
    return f"{value:.10g}".replace("-", "−")
