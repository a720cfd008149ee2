"""Replica exchange as the run loop sees it."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from openmm_cg.common.files import replace_file
from openmm_cg.common.units import BOLTZMANN, KCAL
from openmm_cg.model.structure_files import topology_candidates
from openmm_cg.sampling.exchange.states import Adjustable, ReplicaState
from openmm_cg.sampling.exchange.swaps import Pair, attempt_swaps
from openmm_cg.sampling.exchange.tables import Tables
from openmm_cg.simulation.batch import Trajectory
from openmm_cg.simulation.coupling import Coupling, Share
from openmm_cg.simulation.ranks import current_ranks

FORMAT_VERSION = 1
_FILES = ("ensemble.json", "exchange.csv", "swaps.csv", "energies.csv")
# Keeps these random numbers apart from those of velocities and noise.
_SWAPS = 1000


@dataclass(eq=False)
class Exchange(Coupling):
    """Every rank makes every decision, from the same energies and random numbers."""

    folder: Path
    period: int
    frame_period: int
    step_size: float
    states: Sequence[ReplicaState]
    rounds: Sequence[Sequence[Pair]]
    adjustable: Adjustable
    own_files: Sequence[Path] = ()
    """Those that the trajectories write."""

    def __post_init__(self) -> None:
        self.first_states = np.repeat(range(len(self.states)), [s.count for s in self.states])
        self._temperatures = [float(state.temperature) for state in self.states]
        # States that differ in temperature alone share one evaluation of the energy.
        variables = [self.adjustable.variables(state) for state in self.states]
        self._hamiltonians = [each for n, each in enumerate(variables) if each not in variables[:n]]
        self._hamiltonian_of = [self._hamiltonians.index(each) for each in variables]

    def identity(self) -> Any:
        return {**self._description(), "rounds": self.rounds}

    def earlier_files(self) -> list[Path]:
        """Those of another format or of more trajectories too, which would pass for this run's."""
        found = {*self.own_files, *(self.folder / name for name in _FILES)}
        found.update(topology_candidates(self.folder / "topology"))
        for ending in ("dcd", "xtc"):
            found.update(self.folder.glob(f"trajectory_[0-9]*.{ending}"))
        return sorted(found)

    def start(self, share: Share, seed: int, saved: Mapping[str, Any] | None) -> None:
        columns = {
            "exchange.csv": ["step", "trajectory", "state", "temperature", "potential"],
            "swaps.csv": ["step", "first_state", "second_state", "accepted"],
        }
        if len(self._hamiltonians) > 1:
            in_each = [f"state_{state}" for state in range(len(self.states))]
            columns["energies.csv"] = ["step", "trajectory", *in_each]
        self._seed, self._tables = seed, Tables(self.folder, columns)
        self._state_of = np.array(saved["states"] if saved else self.first_states)
        if saved and current_ranks().rank == 0:
            self._tables.expect(saved["tables"])
        for number, trajectory in share.items():
            self._put_in_state(trajectory, self._state_of[number])

    def open_files(self) -> None:
        self._tables.open()
        header = {"format": "openmm-cg ensemble", "version": FORMAT_VERSION}
        text = json.dumps(header | self._description(), indent=1)
        replace_file(self.folder / "ensemble.json", f"{text}\n".encode())

    def report(self, share: Share) -> dict[int, list[float]]:
        """Each trajectory's energy under each Hamiltonian."""
        energies: dict[int, list[float]] = {number: [] for number in share}
        for variables in self._hamiltonians:
            # All are set before any is asked, since a batch works out all its energies at once.
            for trajectory in share.values():
                _set_variables(trajectory, variables)
            for number, trajectory in share.items():
                energies[number].append(sum(trajectory.term_energies().values()))
        return energies

    def act(self, share: Share, step: int, reports: Sequence[dict[int, list[float]]]) -> None:
        by_number = {number: row for report in reports for number, row in report.items()}
        energies = np.array([by_number[number] for number in sorted(by_number)])
        energies, before = energies[:, self._hamiltonian_of], self._state_of.tolist()
        rng = np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=(_SWAPS, step)))
        pairs = self.rounds[(step // self.period - 1) % len(self.rounds)]
        reduced = energies / (BOLTZMANN * np.array(self._temperatures))
        attempts = attempt_swaps(self._state_of, reduced, pairs, rng)
        after = self._state_of.tolist()
        for number, trajectory in share.items():
            old, new = before[number], after[number]
            self._put_in_state(trajectory, new)
            if (ratio := self._temperatures[new] / self._temperatures[old]) != 1:
                trajectory.set_velocities(math.sqrt(ratio) * trajectory.motion()[2])
        if current_ranks().rank == 0:
            self._write(step, before, (energies / KCAL).tolist(), attempts)

    def save(self) -> dict[str, Any]:
        return {"states": self._state_of.tolist(), "tables": self._tables.secure()}

    def record_counts(self) -> dict[Path, int]:
        return self._tables.row_counts

    def _description(self) -> dict[str, Any]:
        periods = {"period": self.period, "frame_period": self.frame_period}
        return periods | {"step_size": self.step_size, "states": list(map(asdict, self.states))}

    def _put_in_state(self, trajectory: Trajectory, state: int) -> None:
        trajectory.set_variable("kT", BOLTZMANN * self._temperatures[state])
        _set_variables(trajectory, self._hamiltonians[self._hamiltonian_of[state]])

    def _write(
        self,
        step: int,
        states: list[int],
        energies: list[list[float]],
        attempts: list[tuple[int, int, bool]],
    ) -> None:
        rows = (
            (step, number, state, f"{self._temperatures[state]:.10g}", f"{own[state]:.6f}")
            for number, (state, own) in enumerate(zip(states, energies, strict=True))
        )
        self._tables.append("exchange.csv", rows)
        self._tables.append("swaps.csv", ((step, a, b, int(done)) for a, b, done in attempts))
        if len(self._hamiltonians) > 1:
            cells = ([f"{energy:.6f}" for energy in own] for own in energies)
            self._tables.append("energies.csv", ((step, n, *row) for n, row in enumerate(cells)))


def _set_variables(trajectory: Trajectory, variables: Mapping[str, float]) -> None:
    for name, value in variables.items():
        trajectory.set_variable(name, value)
