"""A run from a structure alone: the model, and a control file with its recommended settings."""

import logging
import math
import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from openmm_cg.builders import MODELS
from openmm_cg.builders.parameters import read_forcefield
from openmm_cg.common.content import unpacked_stem, unpacked_suffix
from openmm_cg.common.errors import InputError, unknown
from openmm_cg.common.files import make_room, replace_file
from openmm_cg.common.provenance import note_input
from openmm_cg.common.text import read_text
from openmm_cg.formats import STRUCTURE_SUFFIXES, build, save
from openmm_cg.formats.redmd.control import is_control_file
from openmm_cg.formats.redmd.txml import builder_input
from openmm_cg.simulation import Overrides
from openmm_cg.simulation.methods import rigid_lengths
from openmm_cg.simulation.platforms import choose_platform
from openmm_cg.simulation.start import choose_seed

logger = logging.getLogger(__name__)

DEFAULT_STEPS = 100_000
_FRAMES, _STATUS_LINES = 500, 10
_NUMBERED_ATOM = re.compile(r"^ *(ATOM|HETATM) *\d+\s", re.IGNORECASE | re.MULTILINE)
_BARE_SEQUENCE = re.compile(r"[A-Z\s]++\*?\s*|\s*[a-z]++\s*")
# Of mmCIF, PDBML and FASTA.
_OPENING = re.compile(r"(?i)(\s|#.*\n)*+data_|\s*(<[?!][^>]*>\s*)*<(\w+:)?datablock|\s*>")


@dataclass(frozen=True)
class Recipe:
    """What `build` takes besides the structure and the name of the model."""

    assembly: str | None = None
    settings: Mapping[str, str] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return self.assembly is not None or bool(self.settings)


NO_RECIPE = Recipe()


def is_molecule(path: Path, text: str) -> bool:
    """Whether a file holds a structure or a sequence, and so no settings of a run."""
    is_named_so = unpacked_suffix(path) in (*STRUCTURE_SUFFIXES, ".txml")
    if is_named_so or _OPENING.match(text) or _NUMBERED_ATOM.search(text):
        return True
    return not is_control_file(text) and bool(_BARE_SEQUENCE.fullmatch(text))


def control_file_for(structure: Path, model: str | None) -> Path:
    """In the working directory. The model and the outputs share its stem."""
    if model is None:
        raise InputError(
            "this is a structure or a sequence, so a model has to be chosen",
            f"Add --model with one of {', '.join(MODELS)}.",
            structure,
        )
    if Path(model).suffix.lower() == ".xml":
        raise InputError(
            "a topology has no recommended settings",
            "Make the model with `openmm-cg build`, and name it in a control file.",
            model,
        )
    if model not in MODELS:
        raise unknown("model", model, MODELS)
    # Blanks, quotes and marks of comments have a meaning in a control file.
    stem = re.sub(r"[^\w.+-]", "_", unpacked_stem(structure))
    return Path(f"{stem}-{model}.ctl")


def write_input(structure: Path, control: Path, recipe: Recipe, overrides: Overrides) -> list[Path]:
    """Write the model and the control file, unless a run resumes from them. Gives those written."""
    name, heading = str(overrides.model), _heading(structure, str(overrides.model), recipe)
    if overrides.resume and control.exists():
        if recipe and heading not in read_text(control):
            remedy = "Leave out --assembly and --set, or start afresh without --resume."
            raise InputError("this run began with other settings of the model", remedy, control, 1)
        note_input(structure)
        return []
    choose_platform(overrides.platform, overrides.threads)
    model = build(builder_input(structure), name, assembly=recipe.assembly, **recipe.settings)
    model_file = control.with_suffix(".sxml")
    steps = DEFAULT_STEPS if overrides.steps is None else overrides.steps
    make_room([model_file, control], {structure: "the structure"})
    text = _control_text(model_file, name, steps, is_rigid=len(rigid_lengths(model)) > 0)
    save(model, model_file)
    replace_file(control, f"{heading}{text}".encode())
    logger.info("Built the %s model: %s beads", name, f"{len(model.beads):,}")
    return [model_file, control]


def _heading(structure: Path, model: str, recipe: Recipe) -> str:
    words = [structure.name, "--model", model]
    if recipe.assembly is not None:
        words += ["--assembly", recipe.assembly]
    for key, value in sorted(recipe.settings.items()):
        words += ["--set", f"{key}={value}"]
    one_line = " ".join(shlex.join(words).split())
    return f"# Written for: openmm-cg run {one_line}\n"


def _control_text(model_file: Path, model: str, steps: int, *, is_rigid: bool) -> str:
    dynamics, period = read_forcefield(model)["dynamics"], _round_period(steps / _FRAMES)
    paragraphs = [
        [
            ("xml", model_file, ""),
            ("number_of_steps", steps, ""),
            ("dt", dynamics["step"], "ps"),
        ],
        [
            ("langevin", "yes", ""),
            ("T_end", dynamics["temperature"], "K"),
            ("gamma", dynamics["friction"], "1/ps"),
            ("seed", choose_seed(), ""),
            *[("shake", "yes", "")] * is_rigid,
        ],
        [
            ("printfreq", _round_period(steps / _STATUS_LINES), ""),
            ("out_file", model_file.with_suffix(".out"), ""),
            ("outfreq", period, ""),
            ("dcd_file", model_file.with_suffix(".dcd"), ""),
            ("dcdfreq", period, ""),
        ],
    ]
    lines = ["# These are the model's recommended settings. You can edit this file and run it."]
    for rows in paragraphs:
        lines += ["", *(f"{key:<16} {x!s:<8} {unit}".rstrip() for key, x, unit in rows)]
    return "\n".join(lines) + "\n"


def _round_period(steps: float) -> int:
    """The largest of 1, 2, 5, 10, 20 and so on that is no more than `steps`, or else 1."""
    power = 10 ** math.floor(math.log10(max(steps, 1)))
    return int(max(digit * power for digit in (1, 2, 5) if digit * power <= max(steps, 1)))
