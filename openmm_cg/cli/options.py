"""What the commands' parsers share."""

import argparse
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from openmm_cg.common.errors import InputError
from openmm_cg.common.text import parse_float, parse_int
from openmm_cg.common.units import ANGSTROM

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


def add_command(commands: Commands, name: str, summary: str) -> argparse.ArgumentParser:
    # An abbreviated flag in a user's script would break when a similar flag is added.
    return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)


def add_platform(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--platform",
        default=default,
        metavar="NAME",
        help="auto, CUDA, HIP, OpenCL, JIT, CPU or Reference (default: %(default)s)",
    )


def add_contact_cutoff(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--contact-cutoff",
        type=length,
        default="8",
        metavar="Å",
        help="native contacts are closer than this in the reference (default: %(default)s)",
    )


def add_model_options(parser: argparse.ArgumentParser) -> None:
    """Those that shape a model as it is built. `model_settings` reads the second."""
    parser.add_argument("--assembly", metavar="ID", help="build this biological assembly")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        type=_setting,
        metavar="KEY=VALUE",
        dest="settings",
        help="change a setting of the model or a variable of the topology, or add charges with "
        "charges=true; may be repeated",
    )


def model_settings(options: argparse.Namespace) -> dict[str, str]:
    settings: dict[str, str] = {}
    for key, value in options.settings:
        if settings.setdefault(key, value) != value:
            raise InputError(f"--set gives '{key}' two values", "Remove one of them.")
    return settings


def _setting(word: str) -> tuple[str, str]:
    key, _, value = map(str.strip, word.partition("="))
    if not key or not value:
        raise argparse.ArgumentTypeError(f"'{word}' is not of the form KEY=VALUE")
    if key == "structure":
        raise argparse.ArgumentTypeError("'structure' is not a setting")
    if key in ("assembly", "model"):
        raise argparse.ArgumentTypeError(f"'{key}' is not a setting; use --{key}")
    return key, value


def number(word: str) -> float:
    with _as_bad_flag():
        return parse_float(word, "the value")


def length(word: str) -> float:
    """A positive length in Å, as nm."""
    if (value := number(word)) <= 0:
        raise argparse.ArgumentTypeError(f"must be more than 0, not {word}")
    return value * ANGSTROM


def whole_number(least: int) -> Callable[[str], int]:
    def parse(word: str) -> int:
        with _as_bad_flag():
            value = parse_int(word, "the value")
        if value < least:
            raise argparse.ArgumentTypeError(f"must be at least {least}, not {word}")
        return value

    return parse


@contextmanager
def _as_bad_flag() -> Iterator[None]:
    """argparse would replace the message of any other ValueError with its own."""
    try:
        yield
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
