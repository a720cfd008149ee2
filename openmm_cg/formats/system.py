"""A model as files that plain OpenMM reads."""

from pathlib import Path

import openmm

from openmm_cg.common.files import back_up
from openmm_cg.model import Model
from openmm_cg.simulation import topology_pdb


def save_system(model: Model, system_path: Path, structure_path: Path) -> None:
    """Write the serialised System, and a PDB file with its topology and positions."""
    system = openmm.XmlSerializer.serialize(model.create_system())
    structure = topology_pdb(model, model.beads.positions)
    # The user did not choose this name, and it may be that of the all-atom structure.
    if structure_path.is_file() and structure_path.read_bytes() != structure:
        back_up([structure_path])
    system_path.parent.mkdir(parents=True, exist_ok=True)
    system_path.write_text(system, encoding="utf-8")
    structure_path.write_bytes(structure)
