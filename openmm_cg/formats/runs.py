"""Input files that describe a run, told apart by their content."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from openmm_cg.common.errors import InputError
from openmm_cg.common.files import first_regular_file
from openmm_cg.common.text import read_text
from openmm_cg.formats.redmd.control import is_control_file
from openmm_cg.formats.redmd.recommended import (
    NO_RECIPE,
    Recipe,
    control_file_for,
    is_molecule,
    write_input,
)
from openmm_cg.formats.redmd.run import read_control_runs
from openmm_cg.formats.sopgpu.run import is_configuration, read_sop_runs
from openmm_cg.formats.unres.control import is_input as is_unres_input
from openmm_cg.simulation import Overrides, RunSettings, RunSummary, checkpoint_beside, run
from openmm_cg.simulation.ranks import current_ranks
from openmm_cg.simulation.record import RunRecord, recorded


@dataclass(frozen=True)
class Dialect:
    program: str
    name: str
    recognises: Callable[[str], bool]
    """Given the text. It must pass a file with mistakes, so that `read` can name them."""
    read: Callable[[Path, Overrides], list[RunSettings]]


# The first that recognises a file reads it.
DIALECTS = (
    Dialect("SOP-GPU", "a SOP-GPU configuration", is_configuration, read_sop_runs),
    Dialect("RedMD", "a RedMD control file", is_control_file, read_control_runs),
)


def carry_out(path: Path, overrides: Overrides, recipe: Recipe = NO_RECIPE) -> RunSummary:
    """Do all that a file of any kind asks for, and keep a record of it.

    A structure asks for nothing, so a control file is first written for it.
    """
    text, structure, written = read_text(path), None, []
    if is_molecule(path, text) and not is_unres_input(text):
        structure, path = path, control_file_for(path, overrides.model)
    elif recipe:
        problem = "--assembly and --set are for structures, and this is not one"
        raise InputError(problem, "Leave them out, or give them to `openmm-cg build`.", path)
    with recorded(path, overrides) as record:
        if structure:
            if current_ranks().rank == 0:
                written = write_input(structure, path, recipe, overrides)
            current_ranks().allgather(None)  # The other ranks wait for the files.
            text, overrides = read_text(path), replace(overrides, model=None)
        summary = _carry_out(path, text, overrides, record)
        for file in (*summary.record_counts, *summary.other_files):
            record.note_file(file)
    summary.other_files += written
    if record.path and record.path.exists():
        summary.other_files.append(record.path)
    return summary


def _carry_out(path: Path, text: str, overrides: Overrides, record: RunRecord) -> RunSummary:
    """The larger dialects are imported late, so that other runs start sooner."""
    if is_unres_input(text):
        from openmm_cg.formats.unres.reader import run_input

        record.dialect = "UNRES"
        return run_input(path, overrides)
    if overrides.model is not None:
        problem = "--model is for structures and UNRES inputs, and this is neither"
        remedy = "Leave it out. In an UNRES input, line 2 is the control card, with SEED=number."
        raise InputError(problem, remedy, path)
    if text.lstrip().startswith("<"):
        from openmm_cg.formats.redmdstream import optimisation, protocol

        if protocol.is_protocol(text):
            record.dialect = "RedMDStream protocol"
            return protocol.run_protocol(path, overrides)
        if optimisation.is_optimisation(text):
            record.dialect = "RedMDStream optimisation"
            return optimisation.run_optimisation(path, overrides)
    dialect = _dialect_of(path, text)
    record.dialect = dialect.program
    return run(*_with_checkpoints(dialect.read(path, overrides), overrides))


def read_run(path: Path, overrides: Overrides) -> list[RunSettings]:
    """The settings of each run that a file asks for, with all of its input read and checked."""
    dialect = _dialect_of(path, read_text(path))
    return _with_checkpoints(dialect.read(path, overrides), overrides)


def _dialect_of(path: Path, text: str) -> Dialect:
    for dialect in DIALECTS:
        if dialect.recognises(text):
            return dialect
    raise InputError(
        f"this is not {' or '.join(sorted(dialect.name for dialect in DIALECTS))}, "
        "nor a RedMDStream protocol or optimisation, nor an UNRES input, nor a structure",
        "To run a model, name it in a control file, on a line such as 'xml model.sxml'.",
        path,
    )


def _with_checkpoints(runs: list[RunSettings], overrides: Overrides) -> list[RunSettings]:
    """A run that writes no file has nothing to lose, and gets none."""
    files = [first_regular_file(output.path for output in each.outputs) for each in runs]
    checkpoints = [file and checkpoint_beside(file) for file in files]
    if len(set(checkpoints)) < len(runs):
        # Such as energy.1 and energy.2, which differ in their suffixes alone.
        checkpoints = [file and Path(f"{file}.checkpoint") for file in files]
    return [
        replace(each, checkpoint=checkpoint, steps_are_overridden=overrides.steps is not None)
        for each, checkpoint in zip(runs, checkpoints, strict=True)
    ]
