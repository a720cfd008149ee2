"""The meaning of a RedMD control file: its keywords as the settings of a run."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.formats import load
from openmm_cg.formats.redmd.control import ControlFile
from openmm_cg.formats.redmd.keywords import MODES
from openmm_cg.formats.redmd.output import EnergyWriter, StatusWriter, VelWriter, XyzWriter
from openmm_cg.formats.redmd.vectors import read_vectors
from openmm_cg.model import Beads, Model, Term
from openmm_cg.simulation import (
    DcdWriter,
    Dynamics,
    Langevin,
    Output,
    Overrides,
    PdbWriter,
    RunSettings,
    TopologyWriter,
    VelocityVerlet,
    check_destination,
)

_DEFAULT_PRINTFREQ = 100


def read_control_run(path: Path, overrides: Overrides) -> RunSettings:
    control = ControlFile(path)
    mode = _mode(control)
    control.refuse_unsupported()
    if control.get("step"):
        raise control.error(
            "step",
            f"'{control.quote('step')}' continues a run, which is not supported in this version",
            "Remove the line to start from step 0.",
        )
    dynamics = _dynamics(control, mode)
    steps = control.require("number_of_steps") if overrides.steps is None else overrides.steps
    initial_temperature = _initial_temperature(control, mode)
    model = _model(control)
    settings = RunSettings(
        model=model,
        dynamics=dynamics,
        steps=steps,
        velocities=_velocities(control, model.beads),
        initial_temperature=initial_temperature,
        seed=control.get("seed"),
        rigid_motion_period=control.get("freqTranRot", 0),
        outputs=_outputs(control, model.beads),
        platform=overrides.platform,
        threads=_threads(control) if overrides.threads is None else overrides.threads,
    )
    control.warn_of_idle_keywords()
    return settings


def _mode(control: ControlFile) -> str:
    modes = sorted(filter(control.get, MODES), key=control.line)
    if not modes:
        raise InputError(
            "no method is switched on", "Add 'langevin yes' or 'NVE yes'.", control.path
        )
    first, *others = modes
    if others:
        raise control.error(
            others[0],
            f"'{control.quote(others[0])}' conflicts with '{control.quote(first)}' "
            f"on line {control.line(first)}",
            "Switch on one method only.",
        )
    return first


def _dynamics(control: ControlFile, mode: str) -> Dynamics:
    step_size = control.require("dt", mode)
    if mode == "langevin":
        return Langevin(step_size, control.require("T_end", mode), control.require("gamma", mode))
    return VelocityVerlet(step_size)


def _initial_temperature(control: ControlFile, mode: str) -> float:
    if "momentum" in control:
        if "T_sim" in control:
            control.warn("T_sim", "has no effect, because 'momentum' gives the velocities")
        return 0.0
    starts_at_bath = mode == "langevin" and "T_sim" not in control
    return float(control.require("T_end" if starts_at_bath else "T_sim", mode))


def _model(control: ControlFile) -> Model:
    """The model with its centre of mass at the origin, where RedMD puts it."""
    model = load(control.input_path("xml"))
    if any(isinstance(term, Term) and term.rigid.any() for term in model.terms.values()):
        raise control.error(
            "xml",
            'the model has bonds marked shake="true", but neither shake nor rattle is on',
            "Use a model without those marks.",
        )
    beads = model.beads
    beads.positions = beads.positions - np.average(beads.positions, axis=0, weights=beads.masses)
    return model


def _velocities(control: ControlFile, beads: Beads) -> Floats | None:
    if "momentum" not in control:
        return None
    momenta = read_vectors(control.input_path("momentum"), len(beads))
    return np.asarray(momenta / np.where(beads.masses > 0, beads.masses, np.inf)[:, None])


def _threads(control: ControlFile) -> int | None:
    """A file written for a larger machine must not crowd this one."""
    wanted: int | None = control.get("number_of_processors")
    return wanted and min(wanted, os.cpu_count() or 1)


def _outputs(control: ControlFile, beads: Beads) -> tuple[Output, ...]:
    taken = {control.path: "the control file"}
    for name in ("xml", "momentum"):
        if name in control:
            taken[control.input_path(name)] = f"the input named on line {control.line(name)}"
    outputs = []
    for kind in ("out", "dcd", "pdb", "xyz", "vel"):
        if period := control.get(f"{kind}freq"):
            name = f"{kind}_file"
            with control.blame(name):
                path = control.require(name, f"{kind}freq")
                for output in _files(kind, path, period, beads):
                    assert output.path
                    check_destination(output.path, taken)
                    taken[output.path] = f"written for line {control.line(name)}"
                    outputs.append(output)
    if period := control.get("printfreq", _DEFAULT_PRINTFREQ):
        outputs.append(Output(StatusWriter(), None, period))
    return tuple(outputs)


def _files(kind: str, path: Path, period: int, beads: Beads) -> Iterator[Output]:
    match kind:
        case "out":
            yield Output(EnergyWriter(), path, period)
        case "dcd":
            yield Output(DcdWriter(len(beads), period), path, period)
            # Not NAME.pdb, which is often the structure that the model was built from.
            yield Output(TopologyWriter(), path.parent / f"{path.stem}.topology.pdb", None)
        case "pdb":
            yield Output(PdbWriter(beads, period), path, period)
        case "xyz":
            yield Output(XyzWriter(beads, path.name), path, period)
        case "vel":
            yield Output(VelWriter(beads, path.name), path, period)
