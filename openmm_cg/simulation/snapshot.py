"""All that a trajectory needs in order to go on, in a form that any platform can take up."""

import numpy as np

from openmm_cg.common.units import plain
from openmm_cg.simulation.queries import global_names, per_dof_names
from openmm_cg.simulation.simulation import Simulation

# Arrays by name. A name with a slash is one of a kind, such as "global/kT".
Snapshot = dict[str, np.ndarray]


def take_snapshot(simulation: Simulation) -> Snapshot:
    state = simulation.context.getState(positions=True, velocities=True, parameters=True)
    values = {
        "step": state.getStepCount(),
        "time": plain(state.getTime()),
        "positions": plain(state.getPositions(asNumpy=True)),
        "velocities": plain(state.getVelocities(asNumpy=True)),
    }
    values |= {f"parameter/{name}": value for name, value in state.getParameters().items()}
    integrator = simulation.integrator
    for index, name in enumerate(global_names(integrator)):
        values[f"global/{name}"] = integrator.getGlobalVariable(index)
    for index, name in enumerate(per_dof_names(integrator)):
        values[f"per-dof/{name}"] = integrator.getPerDofVariable(index)
    if engine := simulation._jit:
        values |= {f"jit/{name}": value for name, value in engine.pair_list_origin().items()}
    return {name: np.array(value) for name, value in values.items()}


def restore_snapshot(simulation: Simulation, snapshot: Snapshot) -> None:
    context, integrator = simulation.context, simulation.integrator
    context.setStepCount(int(snapshot["step"]))
    context.setTime(float(snapshot["time"]))
    context.setPositions(snapshot["positions"])
    context.setVelocities(snapshot["velocities"])
    for name, value in of_kind(snapshot, "parameter").items():
        context.setParameter(name, float(value))
    for name, value in of_kind(snapshot, "global").items():
        integrator.setGlobalVariableByName(name, float(value))
    for name, value in of_kind(snapshot, "per-dof").items():
        integrator.setPerDofVariableByName(name, value)
    if (engine := simulation._jit) and (origin := of_kind(snapshot, "jit")):
        engine.restore_pair_lists(origin)


def of_kind(snapshot: Snapshot, kind: str) -> Snapshot:
    """The arrays whose names begin with `kind` and a slash, under the rest of their names."""
    prefix = f"{kind}/"
    return {name.removeprefix(prefix): v for name, v in snapshot.items() if name.startswith(prefix)}
