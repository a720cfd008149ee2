"""Messages on standard error, and failures as exit statuses."""

import argparse
import errno
import io
import logging
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stderr

from openmm_cg.common.errors import DownloadError, InputError, SimulationError
from openmm_cg.common.files import NO_ROOM

logger = logging.getLogger(__name__)

_FAILED = 1
_BAD_INPUT = 2
_INTERRUPTED = 130


def execute(parser: argparse.ArgumentParser, arguments: Sequence[str] | None) -> int:
    """Call the `command` that the parser selects, and give the exit status."""
    options = _parse(parser, arguments)
    with _messages_on_stderr():
        try:
            options.command(options)
            sys.stdout.flush()
        except InputError as error:
            return _fail(error, _BAD_INPUT)
        except (SimulationError, DownloadError) as error:
            return _fail(error, _FAILED)
        except BrokenPipeError:
            _abandon_stdout()
            return _fail("stopped, because standard output was closed.", _FAILED)
        except OSError as error:
            try:
                sys.stdout.flush()
            except OSError:
                _abandon_stdout()
            return _fail(_explain(error), _FAILED)
        except MemoryError:
            return _fail("out of memory. Use a smaller model or shorter cut-offs.", _FAILED)
        except KeyboardInterrupt as stop:
            return _fail(str(stop) or "interrupted.", getattr(stop, "exit_status", _INTERRUPTED))
        except Exception as error:
            from openmm import OpenMMException

            if not isinstance(error, OpenMMException):
                raise
            return _fail(f"OpenMM failed: {error}", _FAILED)
    return 0


def _parse(parser: argparse.ArgumentParser, arguments: Sequence[str] | None) -> argparse.Namespace:
    """Under mpirun every rank finds the same mistake, and the first one alone reports it."""
    complaint = io.StringIO()
    try:
        with redirect_stderr(complaint):
            return parser.parse_args(arguments)
    except SystemExit as stop:
        if stop.code:
            from openmm_cg.simulation import launched_as

            if launched_as()[0]:
                raise SystemExit(0) from None
        sys.stderr.write(complaint.getvalue())
        raise


def _abandon_stdout() -> None:
    """Python would complain again when it flushes standard output at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _explain(error: OSError) -> str:
    """The file, what happened, the remedy, and what the run loop has added about resuming."""
    if error.errno in NO_ROOM:
        remedy = "Make room on the disk, or raise your quota or limit."
    elif error.errno in (errno.EROFS, errno.EACCES, errno.EPERM):
        remedy = "Make the file and its folder writable."
    else:
        remedy = "Check the name, the permissions and the space on the disk."
    place = f"{error.filename}: " if error.filename else ""
    notes = getattr(error, "__notes__", ())
    return " ".join([f"{place}{error.strerror or error}.", remedy, *notes])


def _fail(message: object, status: int) -> int:
    logger.error("%s", message)
    return status


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        label = f"{record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
        return label + record.getMessage()


@contextmanager
def _messages_on_stderr() -> Iterator[None]:
    package = logging.getLogger("openmm_cg")
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter())
    level = package.level
    package.addHandler(handler)
    package.setLevel(logging.INFO)
    try:
        yield
    finally:
        package.removeHandler(handler)
        package.setLevel(level)
