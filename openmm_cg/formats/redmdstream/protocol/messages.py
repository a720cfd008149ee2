"""Keeping the log short while a protocol is carried out."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def silence() -> Iterator[None]:
    """Nothing but errors is logged within."""
    earlier = logging.root.manager.disable
    logging.disable(max(earlier, logging.WARNING))
    try:
        yield
    finally:
        logging.disable(earlier)


@contextmanager
def each_message_once() -> Iterator[None]:
    """The run would repeat the rehearsal's warnings, and each STEP name the platform."""
    first_records: dict[str, logging.LogRecord] = {}

    def is_new(record: logging.LogRecord) -> bool:
        return first_records.setdefault(record.getMessage(), record) is record

    handlers = list(logging.getLogger("openmm_cg").handlers)
    for handler in handlers:
        handler.addFilter(is_new)
    try:
        yield
    finally:
        for handler in handlers:
            handler.removeFilter(is_new)
