"""Warnings that stay one line long, however large the structure."""

import logging
from collections.abc import Sequence

_SHOWN = 8


def warn(source: str, what: str, items: Sequence[str]) -> None:
    """Log the first few `items`, if there are any, and count the rest."""
    if items:
        rest = f" and {len(items) - _SHOWN} more" if len(items) > _SHOWN else ""
        logging.getLogger(__name__).warning(
            "%s: %s: %s%s", source, what, ", ".join(items[:_SHOWN]), rest
        )
