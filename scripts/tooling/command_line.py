"""What benchmark.py and validate.py share: a choice among the modules of a folder, and the data."""

import argparse
import logging
import os
from importlib import import_module
from pathlib import Path

from tooling.folders import SCRIPTS


def module_names(package):
    """Those that start with _ only serve the others."""
    return sorted(path.stem for path in SCRIPTS.joinpath(*package.split(".")).glob("[!_]*.py"))


class Chooser(argparse.ArgumentParser):
    """Its arguments name modules of `package`, each of which is a `kind`. None means all."""

    def __init__(self, description, package, kind):
        super().__init__(description=description.splitlines()[0])
        self._package, self._kind, self._names = package, kind, module_names(package)
        self.add_argument("names", nargs="*", metavar=kind.upper(), help=", ".join(self._names))
        self.add_argument("--data", type=Path, default=os.environ.get("OPENMM_CG_SHARED"))

    def parse(self):
        arguments = self.parse_args()
        if arguments.data is None:
            self.error("give --data, or set OPENMM_CG_SHARED")
        arguments.data = arguments.data.resolve() / "data"
        for name in arguments.names:
            if name not in self._names:
                known = ", ".join(self._names)
                self.error(f"there is no {self._kind} '{name}'; choose from {known}")
        return arguments

    def run(self, names, argument):
        """Call the function `run` of each module, under a heading."""
        logging.getLogger("openmm_cg").setLevel(logging.ERROR)
        for name in names or self._names:
            print(f"\n## {name}\n", flush=True)
            import_module(f"{self._package}.{name}").run(argument)
