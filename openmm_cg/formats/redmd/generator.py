"""What GenForceField makes of each of its types (RedMD manual, section 8.2)."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

from openmm_cg.builders import build, join
from openmm_cg.builders.backbone import trace_backbone
from openmm_cg.builders.charges import add_charges
from openmm_cg.builders.contacts import are_neighbours
from openmm_cg.builders.parameters import Option, convert, read_forcefield
from openmm_cg.common.errors import InputError
from openmm_cg.formats import load
from openmm_cg.formats.redmd.nodes import kind_of
from openmm_cg.formats.redmd.txml import builder_input, read_txml
from openmm_cg.model import Model, Term
from openmm_cg.structure import read_structure

logger = logging.getLogger(__name__)

# Each type, and its file in `forcefields/`.
TYPES = {
    "COULOMB": "coulomb",
    "Rib": "ribosome",
    "RibJoin": "ribosome",
    "Nucl": "nucleosome",
    "HIVP": "hivp",
    "ENM": "enm",
    "DNA": "dna",
    "BetaA40": "beta40",
    "REACH": "reach",
}
# RedMD's own means to speed, which change no physics.
_TUNING: dict[str, Option] = {"pairlistDist": {"unit": "Å"}, "pairlistFreq": {"unit": "1"}}


def options_of(kind: str) -> dict[str, Option]:
    """The options of a type, under GenForceField's names."""
    options: dict[str, Option] = read_forcefield(TYPES[kind])["options"]
    if kind == "RibJoin":
        return {name: options[name] for name in join.OPTIONS}
    if kind == "COULOMB":
        options["cutoff"] = options.pop("coulombCutoff")
        return options | _TUNING
    if kind == "BetaA40":
        options["aminoSeq"] = {"kind": "file"}
    return options


def generate(kind: str, files: Sequence[Path], given: Mapping[str, str], shake: bool) -> Model:
    settings = dict(given)
    if "aminoSeq" in settings:
        files = [*files, Path(settings.pop("aminoSeq"))]
    if len(files) != (wanted := 2 if kind == "RibJoin" else 1):
        raise InputError(
            f"--type={kind} takes {'two models' if wanted == 2 else 'one input file'}, "
            f"not {len(files)}",
            "Name the input, and put -o before the output's name.",
        )
    if shake and "rigid" in options_of(kind):
        if not convert("rigid", settings.setdefault("rigid", "true"), {}):
            raise InputError("--shake contradicts rigid=false", "Remove one of them.")
        shake = False

    if kind == "RibJoin":
        model = join.join(load(files[0]), load(files[1]), **settings)
    elif kind == "COULOMB":
        model = _charged(files[0], settings)
    else:
        model = build(builder_input(files[0]), TYPES[kind], assembly=None, **settings)
    if shake:
        _constrain_backbone(model, kind)
    return model


def _charged(path: Path, settings: dict[str, str]) -> Model:
    """A model with charges added, or a structure's beads with charges and no other term."""
    for name in [name for name in _TUNING if name in settings]:
        convert(name, settings.pop(name), _TUNING[name])
        logger.info("No need for %s: pair lists are renewed whenever beads have moved far.", name)
    if "cutoff" in settings:
        settings["coulombCutoff"] = settings.pop("cutoff")
    if (kind := kind_of(path)) == "sxml":
        model = load(path)
    else:
        structure = read_txml(path) if kind else read_structure(path)
        model = Model(trace_backbone(structure).beads, description=f"The beads of {path.name}")
    add_charges(model, **settings)
    model.description += "".join([", with charges", *(f", {k}={v}" for k, v in settings.items())])
    return model


def _constrain_backbone(model: Model, kind: str) -> None:
    springs = model.terms.get("HARM")
    if not isinstance(springs, Term) or "CB" in model.beads.names:
        remedy = "Give --shake when you generate the model's bonds."
        raise InputError(f"--type={kind} finds no backbone to constrain", remedy)
    # All of DNA's springs are 1-2 bonds, among them those that close a circle.
    springs.rigid |= are_neighbours(model.beads, springs.beads) | (kind == "DNA")
