"""Charges on amino acids, and their Coulomb sum (RedMD manual, section 5.8)."""

import logging
from collections.abc import Mapping

import numpy as np

from openmm_cg.builders.parameters import (
    Parameters,
    Setting,
    convert,
    read_forcefield,
    read_parameters,
)
from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import ANGSTROM
from openmm_cg.model import Beads, Model, NonbondedTerm
from openmm_cg.structure.chemistry import standard_parent
from openmm_cg.structure.tables import run_starts

logger = logging.getLogger(__name__)

_TITRATABLE = ("ASP", "GLU", "LYS", "ARG", "HIS", "TYR")


def add_charges(model: Model, **settings: Setting) -> None:
    """Give the model's amino acids their formal charges, and add the term COULOMB."""
    parameters = read_parameters("coulomb", settings)
    beads = model.beads
    if "charge" in beads.properties or "COULOMB" in model.terms:
        raise InputError("the model already has charges", "Start from one without them.")
    if "CA" not in beads.names:
        raise InputError("the model has no amino acid to charge", "Leave the charges out.")
    if parameters["epsilon"] == 0:
        raise InputError("option epsilon cannot be 0", "Give more than zero.")
    if count := np.count_nonzero(beads.names == "P"):
        logger.warning("Only amino acids get charges: %d nucleotides stay neutral.", count)
    beads.properties["charge"] = _formal_charges(beads, parameters)
    slope = {"dielectric_slope": parameters["epsilon"] / ANGSTROM}
    cutoff = parameters["coulombCutoff"]
    model.terms["COULOMB"] = NonbondedTerm("coulomb_distance_dependent", cutoff, slope)


def split_settings(
    settings: Mapping[str, Setting],
) -> tuple[dict[str, Setting], dict[str, Setting] | None]:
    """A model's own settings, and those of its charges if `charges` asks for any."""
    own = dict(settings)
    names = [name for name in read_forcefield("coulomb")["options"] if name in own]
    if convert("charges", own.pop("charges", False), {}):
        return own, {name: own.pop(name) for name in names}
    for name in names:
        raise InputError(f"option {name} is for a model with charges", "Set charges=true as well.")
    return own, None


def _formal_charges(beads: Beads, parameters: Parameters) -> Floats:
    charges = np.zeros(len(beads))
    backbone = np.flatnonzero(beads.names == "CA")
    side_chains = backbone + (np.append(beads.names, "")[backbone + 1] == "CB")
    parents = np.array([standard_parent(name) or "" for name in beads.residue_names[backbone]])
    for name in _TITRATABLE:
        charges[side_chains[parents == name]] = parameters[name]
    starts = run_starts(beads.molecules[backbone], beads.chains[backbone])
    charges[backbone[starts]] += parameters["NTER"]
    charges[backbone[np.roll(starts, -1)]] += parameters["CTER"]
    return charges
