"""The folders of the checkout, and scratch copies of its examples."""

import runpy
import shutil
from contextlib import chdir, contextmanager, redirect_stdout
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

from openmm_cg.cli import main

SCRIPTS = Path(__file__).resolve().parents[1]
DOCS, EXAMPLES = SCRIPTS.parent / "docs", SCRIPTS.parent / "examples"


@contextmanager
def in_scratch_folder():
    with TemporaryDirectory() as folder, chdir(folder):
        yield


@contextmanager
def in_copy_of(example):
    """With what its make_model.py makes."""
    with in_scratch_folder():
        shutil.copytree(EXAMPLES / example, ".", dirs_exist_ok=True)
        runpy.run_path("make_model.py")
        yield


def edit(file, old, new):
    """It fails if `old` is not there, so that a change to an example cannot go unnoticed."""
    text = Path(file).read_text(encoding="utf-8")
    if old not in text:
        raise ValueError(f"{file} no longer has '{old}'")
    Path(file).write_text(text.replace(old, new), encoding="utf-8")


def run_quietly(file, *flags):
    with redirect_stdout(StringIO()):
        if main(["run", file, *flags]):
            raise RuntimeError(f"{file} failed")
