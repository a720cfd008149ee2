"""Disks that fill up or fail, and the one message that a run then ends with."""

import errno
import os
import re
import resource
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import pytest


@contextmanager
def room_for(size):
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


@contextmanager
def failing(name, successes, code=errno.ENOSPC):
    """A file that is written whole gets only half of its bytes, after so many times."""
    write_bytes, calls = Path.write_bytes, count()

    def write(path, content):
        if name in path.name and next(calls) >= successes:
            write_bytes(path, content[: len(content) // 2])
            raise OSError(code, os.strerror(code))
        return write_bytes(path, content)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Path, "write_bytes", write)
        yield


def error_of(capsys):
    (message,) = re.findall(r"^error: (.*)", capsys.readouterr().err, re.MULTILINE)
    return message
