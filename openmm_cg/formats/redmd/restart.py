"""RedMD's three restart files (RedMD manual, 7.6): coordinates, momenta and a control file."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.files import check_destination, first_regular_file
from openmm_cg.common.lines import quoted
from openmm_cg.common.text import find_input
from openmm_cg.common.units import ANGSTROM
from openmm_cg.formats.redmd.control import ControlFile
from openmm_cg.formats.redmd.vectors import read_step, read_vectors, read_velocities
from openmm_cg.simulation import Frame, Output, RunSettings, Writer, checkpoint_beside

_FILES = ("restart_coord", "restart_mom", "restart_input")
# What starts a run, and must not act again when it is continued.
_ONLY_AT_THE_START = {"momentum", "minimize"}


def with_restart(control: ControlFile, settings: RunSettings) -> RunSettings:
    """The settings, reading restart files if there is a `step`, and writing them if asked."""
    paths = {name: control.get(name) for name in _FILES}
    # A resumed run has a checkpoint to go by, and a kill may have left the three files at odds.
    if control.get("step") and not (settings.resume and _has_checkpoint(control, settings)):
        settings = _continued(control, settings)
    if not control.get("restart"):
        return settings
    taken = {output.path: "another output" for output in settings.outputs if output.path}
    taken[control.input_path("xml")] = "the model"
    if not control.get("step"):
        taken[control.path] = "the control file"
    writers = _CoordinateWriter(), _MomentumWriter(), _ControlWriter(control, settings, paths)
    outputs = []
    for (name, path), writer in zip(paths.items(), writers, strict=True):
        with control.blame(name if name in control else "restart"):
            check_destination(path, taken)
        taken[path] = "another restart file"
        outputs.append(Output(writer, path, control.get("restartfreq") or None, is_replaced=True))
    return replace(settings, outputs=(*settings.outputs, *outputs))


def _has_checkpoint(control: ControlFile, settings: RunSettings) -> bool:
    """It lies beside the first file that the run writes."""
    paths = [output.path for output in settings.outputs]
    if control.get("restart"):
        paths += map(control.get, _FILES)
    first = first_regular_file(paths)
    return first is not None and checkpoint_beside(first).exists()


def _continued(control: ControlFile, settings: RunSettings) -> RunSettings:
    step, beads = control.get("step"), settings.model.beads
    if step > settings.steps:
        raise control.error(
            "step",
            f"step {step} is past the end of the run, step {settings.steps}",
            "Set number_of_steps to the steps already taken plus those to take.",
        )
    beads.positions = read_vectors(_file_of_step(control, "restart_coord"), len(beads))
    velocities = np.zeros_like(beads.positions)
    if settings.dynamics.has_velocities:
        velocities = read_velocities(_file_of_step(control, "restart_mom"), beads.masses)
    return replace(settings, first_step=step, velocities=velocities)


def _file_of_step(control: ControlFile, name: str) -> Path:
    """A restart file to read, which must not have been written at another step."""
    with control.blame(name if name in control else "step"):
        path = _either_spelling(control.get(name), control.path)
    if (written_at := read_step(path)) not in (None, control.get("step")):
        raise control.error(
            "step",
            f"'{control.quote('step')}' disagrees with {path}, which is of step {written_at}",
            "Use the three files of one step, or add --resume to the command that wrote them.",
        )
    return path


def _either_spelling(path: Path, named_in: Path) -> Path:
    """The manual has both .coord and .coor."""
    short = path.with_suffix(".coor")
    is_short = path.suffix == ".coord" and not path.exists() and short.exists()
    return find_input(short if is_short else path, named_in)


class _CoordinateWriter(Writer):
    def record(self, frame: Frame) -> bytes:
        values = (self._vectors(frame) / ANGSTROM).ravel().tolist()
        template = "%.15f %.15f %.15f\n" * len(frame.positions)
        return f"{frame.step}\n{template % tuple(values)}".encode()

    def _vectors(self, frame: Frame) -> Floats:
        return frame.positions


class _MomentumWriter(_CoordinateWriter):
    def _vectors(self, frame: Frame) -> Floats:
        return frame.velocities * frame.model.beads.masses[:, None]


class _ControlWriter(Writer):
    def __init__(self, control: ControlFile, settings: RunSettings, paths: dict[str, Path]) -> None:
        self._lines = {
            name: text for name, text in control.statements() if name not in _ONLY_AT_THE_START
        }
        # The model is named as it was found, since this file may be in another folder.
        named = {name: control.get(name) for name in self._lines if name.endswith("_file")}
        for name, path in {**named, **paths, "xml": control.input_path("xml")}.items():
            self._lines[name] = f"{name} {quoted(str(path))}"
        self._lines["number_of_steps"] = f"number_of_steps {settings.steps}"

    def record(self, frame: Frame) -> bytes:
        lines = self._lines | {"seed": f"seed {frame.seed}", "step": f"step {frame.step}"}
        return "\n".join(
            ["# Continues a run from its restart files.", *lines.values(), ""]
        ).encode()
