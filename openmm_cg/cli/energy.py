"""`openmm-cg energy`."""

import argparse
import json
import math
from pathlib import Path

from openmm_cg.cli.options import Commands, add_command, add_platform
from openmm_cg.common.errors import SimulationError
from openmm_cg.common.units import KCAL


def register(commands: Commands) -> None:
    parser = add_command(commands, "energy", "Print the energy of each term, in kcal/mol.")
    parser.add_argument("model", type=Path, metavar="MODEL", help="an .sxml file")
    parser.add_argument(
        "--coordinates",
        type=Path,
        metavar="FILE",
        help="PDB, mmCIF, XYZ or RedMD .coord, in place of the model's own",
    )
    add_platform(parser, default="auto")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(command=_energy)


def _energy(options: argparse.Namespace) -> None:
    from openmm_cg.formats import load
    from openmm_cg.formats.coordinates import read_coordinates
    from openmm_cg.integrators import VelocityVerletIntegrator
    from openmm_cg.simulation import Simulation

    model = load(options.model)
    if options.coordinates:
        model.positions = read_coordinates(options.coordinates, model.beads)
    # A Context needs an integrator, although no step is taken.
    simulation = Simulation(model, VelocityVerletIntegrator(0.001), options.platform)
    terms = {name: energy / KCAL for name, energy in simulation.term_energies().items()}
    for name, energy in terms.items():
        if not math.isfinite(energy):
            raise SimulationError(
                f"the energy of {name} is not finite. Check the coordinates for beads that overlap."
            )
    total = sum(terms.values())
    if options.json:
        print(json.dumps({"beads": len(model.beads), "total": total, "terms": terms}))
        return
    print(f"# {len(model.beads)} beads; energies in kcal/mol")
    for name, energy in [*terms.items(), ("TOTAL", total)]:
        print(f"{name:<16} {energy:z16.4f}")
