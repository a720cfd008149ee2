"""The fenced blocks of a Markdown page, carried out as its reader would, but in fewer steps.

`sh` and `python` blocks run in order, in one folder and one namespace. A block with `file=NAME`
after its language is saved under that name. Any other must be `text`: a formula, a synopsis or
output.
"""

import contextlib
import gzip
import io
import re
import runpy
import shlex
import subprocess
import sys
import tomllib
from dataclasses import dataclass
from pathlib import Path

from openmm import app

import openmm_cg as cg
from openmm_cg import cli
from support.mpi import MPIRUN

ROOT = Path(__file__).parents[2]
_BLOCK = re.compile(r"^( *)```(\w*)(?: file=(\S+))?\n(.*?)^\1```$", re.DOTALL | re.MULTILINE)
_ENTRY = re.compile(r"(?<![\w/.-])\d[a-z0-9]{3}\.(?:pdb\.out|pdb|cif)(?:\.gz)?\b")
_PROGRAMS = {"openmm-cg": cli.main, "sxml2openmm": cli.sxml2openmm}
# `.ci/run` carries these out, since a test can neither install the package nor run the tests.
_SETTING_UP = re.compile(r"python3 -m venv |source |pip install |pytest\b|\.ci/run")


@dataclass(frozen=True)
class Block:
    language: str
    file: str | None
    text: str


def blocks_of(page):
    found = _BLOCK.findall(page.read_text(encoding="utf-8"))
    return [
        Block(language, file or None, re.sub(f"(?m)^{indent}", "", text))
        for indent, language, file, text in found
    ]


def entries_in(text):
    """The names of PDB entries' files, such as 1ubq.pdb."""
    return set(_ENTRY.findall(text))


def provide(name, structures):
    packed = (structures / f"{name.removesuffix('.gz')}.gz").read_bytes()
    Path(name).write_bytes(packed if name.endswith(".gz") else gzip.decompress(packed))


class Reader:
    """Someone at a terminal, whose runs take `steps` steps, or with None as many as they ask."""

    def __init__(self, monkeypatch):
        self.steps, self.platform = 200, "auto"
        self.names = {}
        self.words = set()
        """Of all commands so far."""
        self._monkeypatch = monkeypatch
        for owner in (app.Simulation, cg.Simulation):
            monkeypatch.setattr(owner, "step", self._shortened(owner.step))
        monkeypatch.setattr(cg.ReplicaExchange, "run", self._shortened(cg.ReplicaExchange.run))
        # Plain OpenMM would take OpenCL on the CPU, which is slow to start.
        monkeypatch.setenv("OPENMM_DEFAULT_PLATFORM", "CPU")

    def follow(self, block):
        if block.file:
            Path(block.file).parent.mkdir(parents=True, exist_ok=True)
            Path(block.file).write_text(block.text, encoding="utf-8")
        elif block.language == "python":
            exec(block.text, self.names)
        elif block.language == "sh":
            self.type(block.text)

    def type(self, commands):
        for line in commands.replace("\\\n", " ").replace(".venv/bin/", "").split("\n"):
            for command in line.split("&&"):
                if words := shlex.split(command, comments=True):
                    self._redirect(words)

    def _redirect(self, words):
        with contextlib.ExitStack() as stack:
            if words[0] == "echo":
                bar = words.index("|")
                self._monkeypatch.setattr("sys.stdin", io.StringIO(" ".join(words[1:bar]) + "\n"))
                words = words[bar + 1 :]
            if words[-2:-1] == [">"]:
                file = stack.enter_context(Path(words[-1]).open("w", encoding="utf-8"))
                stack.enter_context(contextlib.redirect_stdout(file))
                words = words[:-2]
            self._carry_out(*words)

    def _carry_out(self, program, *arguments):
        command = shlex.join([program, *arguments])
        self.words.update(arguments)
        if _SETTING_UP.match(command):
            _check_extras(command)
        elif program == "cd":
            self._monkeypatch.chdir(*arguments)
        elif program == "python":
            self._monkeypatch.setattr("sys.argv", list(arguments))
            runpy.run_path(arguments[0], run_name="__main__")
        elif program == "mpirun" and MPIRUN.exists():
            job = [sys.executable, "-m", "openmm_cg.cli", *self._brief(_after_launcher(arguments))]
            subprocess.run([MPIRUN, "-launcher", "fork", "-n", "2", *job], check=True, timeout=120)
        elif program in ("mpirun", "srun"):
            self._carry_out("openmm-cg", *_after_launcher(arguments))
        else:
            assert _PROGRAMS[program](self._brief(list(arguments))) == 0, command

    def _brief(self, arguments):
        if arguments[0] != "run":
            return arguments
        # Of two values for a flag, the last counts.
        steps = ["--steps", str(self.steps)] if self.steps else []
        return [*arguments, "--threads", "1", "--platform", self.platform, *steps]

    def _shortened(self, method):
        def shortened(owner, steps, **options):
            return method(owner, min(steps, self.steps or steps), **options)

        return shortened


def _after_launcher(arguments):
    return list(arguments[arguments.index("openmm-cg") + 1 :])


def _check_extras(command):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    for extras in re.findall(r"\[(.*?)]", command):
        assert set(extras.split(",")) <= set(project["optional-dependencies"]), command
