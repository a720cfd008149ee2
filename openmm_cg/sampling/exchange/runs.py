"""The runs of an ensemble, from the settings of one."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from openmm_cg.common.arguments import whole
from openmm_cg.common.errors import InputError
from openmm_cg.common.files import check_destination
from openmm_cg.model.structure_files import Sketch
from openmm_cg.sampling.exchange.coupling import Exchange
from openmm_cg.sampling.exchange.states import Adjustable, ReplicaState
from openmm_cg.sampling.exchange.swaps import Pair, in_rounds
from openmm_cg.simulation import Output, RunSettings, topology_outputs, trajectory_writer


def exchange_runs(
    settings: RunSettings,
    states: Sequence[ReplicaState],
    folder: Path,
    period: int,
    frame_period: int,
    pairs: Sequence[Pair] | None = None,
    *,
    xtc: bool = False,
) -> list[RunSettings]:
    """Each trajectory gets a DCD or XTC file, and a numbered copy of each of the `settings`' files.

    Velocities that are drawn at all are drawn at the trajectory's first temperature.
    """
    if not states:
        raise InputError("replica exchange has no states", "Give two or more temperatures.")
    period = whole(period, "period between exchanges")
    frame_period = whole(frame_period, "period between frames")
    check_destination(folder / "exchange.csv", {})
    states = [state._in_numbers() for state in states]
    adjustable = Adjustable.for_states(states, settings.model)
    rounds, step_size = in_rounds(pairs, len(states)), settings.dynamics.step_size
    exchange = Exchange(folder, period, frame_period, step_size, states, rounds, adjustable)
    shared = replace(
        settings,
        model=adjustable.prepared(settings.model),
        protocols=(*settings.protocols, adjustable),
        runs_in_job=len(exchange.first_states),
        coupling=exchange,
    )
    runs = [
        replace(
            shared,
            trajectory=number,
            initial_temperature=states[state].temperature if settings.initial_temperature else 0,
            outputs=_outputs(settings, exchange, number, ".xtc" if xtc else ".dcd"),
        )
        for number, state in enumerate(exchange.first_states)
    ]
    exchange.own_files = [output.path for run in runs for output in run.outputs if output.path]
    return runs


def _outputs(
    settings: RunSettings, exchange: Exchange, number: int, ending: str
) -> tuple[Output, ...]:
    """What is the same for all, and standard output, are the first trajectory's."""
    folder, period = exchange.folder, exchange.frame_period
    path, beads = folder / f"trajectory_{number}{ending}", settings.model.beads
    outputs = [Output(trajectory_writer(path, len(beads), period), path, period)]
    for output in settings.outputs:
        if output.path:
            name = f"{output.path.stem}_{number}{output.path.suffix}"
            outputs.append(replace(output, path=folder / name))
        elif number == 0:
            outputs.append(output)
    if number == 0:
        outputs += topology_outputs(Sketch.of(beads), folder / "topology")
    return tuple(outputs)
