"""A model as files that plain OpenMM reads."""

from collections.abc import Mapping
from pathlib import Path

import openmm

from openmm_cg.common.files import back_up, check_destination, replace_file
from openmm_cg.model import Model
from openmm_cg.model.structure_files import Sketch


def save_system(model: Model, path: Path, inputs: Mapping[Path, str]) -> Path:
    """Write the serialised System, and beside it a PDB or mmCIF file, whose path it gives."""
    sketch = Sketch.of(model.beads)
    check_destination(path, inputs)
    structure_path = path.with_suffix(sketch.ending)
    check_destination(structure_path, {**inputs, path: "the name of the System"})
    system = openmm.XmlSerializer.serialize(model.create_system())
    structure = sketch.text(sketch.ending, model.beads.positions).encode()
    sketch.announce([structure_path])
    # The user did not choose this name, and it may be that of the all-atom structure.
    if structure_path.is_file() and structure_path.read_bytes() != structure:
        back_up([structure_path])
    replace_file(path, system.encode())
    replace_file(structure_path, structure)
    return structure_path
