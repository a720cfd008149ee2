"""The arguments of `openmm-cg exchange`. `exchange_actions` carries them out."""

import argparse
from pathlib import Path

from openmm_cg.cli.exchange_actions import carry_out
from openmm_cg.cli.options import (
    Commands,
    add_command,
    add_contact_cutoff,
    length,
    number,
    whole_number,
)


def register(commands: Commands) -> None:
    parser = add_command(commands, "exchange", "Analyse the folder of a replica exchange.")
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="the run's replica_dir")
    _add_shared(parser)
    parser.set_defaults(command=carry_out, discard=0.1, state=0, output=None, temperatures=None)
    actions = parser.add_subparsers(title="actions", metavar="ACTION", dest="action")

    def action(name: str, summary: str) -> argparse.ArgumentParser:
        return _add_shared(add_command(actions, name, summary))

    _add_temperatures(action("summary", "Mixing, energy and heat capacity (the default)."))
    action("sort", "Write one trajectory for each state.")
    mean = action("mean", "The mean of an observable against temperature.")
    _add_observable(mean)
    _add_temperatures(mean)
    profile = action("profile", "The free energy along an observable.")
    _add_observable(profile)
    _add_temperature(profile)
    profile.add_argument(
        "--bins", type=whole_number(1), default=40, metavar="N", help="default: 40"
    )
    clusters = action("clusters", "Families of conformations, and their weights.")
    _add_temperature(clusters)
    clusters.add_argument(
        "--cutoff", type=length, default="3", metavar="Å", help="RMSD from a centre (default: 3)"
    )
    clusters.add_argument(
        "--most", type=whole_number(1), default=10, metavar="N", help="default: 10"
    )
    ladder = action("ladder", "Suggest temperatures that swap evenly.")
    ladder.add_argument("--acceptance", type=number, default=0.3, metavar="P", help="default: 0.3")
    ladder.add_argument("--low", type=number, metavar="K", help="default: the run's lowest")
    ladder.add_argument("--high", type=number, metavar="K", help="default: the run's highest")


def _add_shared(parser: argparse.ArgumentParser) -> argparse.ArgumentParser:
    """These may stand before or after the action, whose defaults must not overwrite them."""
    group = parser.add_argument_group("for every action", argument_default=argparse.SUPPRESS)
    group.add_argument(
        "--discard", type=number, metavar="FRACTION", help="of the run's start (default: 0.1)"
    )
    group.add_argument(
        "--state", type=whole_number(0), metavar="N", help="whose potential holds (default: 0)"
    )
    group.add_argument(
        "-o", "--output", type=Path, metavar="FOLDER", help="default: FOLDER/analysis"
    )
    return parser


def _add_temperature(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--temperature", type=number, required=True, metavar="K")


def _add_temperatures(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--temperatures", type=number, nargs="+", metavar="K", help="default: the sampled range"
    )


def _add_observable(parser: argparse.ArgumentParser) -> None:
    one = parser.add_argument_group("observable").add_mutually_exclusive_group(required=True)
    one.add_argument("--rmsd", action="store_true", help="RMSD after superposition")
    one.add_argument("--rg", action="store_true", help="radius of gyration")
    one.add_argument("--contacts", action="store_true", help="fraction of native contacts")
    one.add_argument(
        "--distance", nargs=2, type=whole_number(1), metavar=("I", "J"), help="beads, from 1"
    )
    one.add_argument("--energy", action="store_true", help="potential energy")
    parser.add_argument(
        "--model", type=Path, metavar="FILE", help="the run's .sxml: labels, masses and reference"
    )
    parser.add_argument(
        "--reference", type=Path, metavar="FILE", help="default: the model, else the topology"
    )
    add_contact_cutoff(parser)
