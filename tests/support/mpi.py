"""Jobs under a real mpirun, on this machine."""

import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

MPIRUN = Path(sys.executable).with_name("mpirun")
needs_mpirun = pytest.mark.skipif(not MPIRUN.exists(), reason="the mpich extra is not installed")
# The command line, after noting the process's id so that a test can signal it.
COMMAND = """
import os, pathlib, sys
from openmm_cg.cli import main
pathlib.Path(f"rank{os.environ['PMI_RANK']}.pid").write_text(str(os.getpid()))
sys.exit(main())
"""


@contextmanager
def started(folder, ranks, *flags, file="x.sop"):
    command = [MPIRUN, "-launcher", "fork", "-n", str(ranks), sys.executable, "-c", COMMAND]
    with subprocess.Popen(
        [*command, "run", file, "--threads", "1", *flags],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as job:
        try:
            yield job
        finally:
            job.kill()


def finish(job):
    out, err = job.communicate(timeout=50)
    return job.returncode, out, err


def mpirun(folder, ranks, *flags, **options):
    with started(folder, ranks, *flags, **options) as job:
        return finish(job)


def errors(text):
    assert "Traceback" not in text
    return re.findall(r"error: .*", text)
