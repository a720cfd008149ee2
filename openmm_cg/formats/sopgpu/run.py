"""The meaning of a SOP-GPU configuration: its keywords as the settings of its runs."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.common.limits import check_copies
from openmm_cg.common.lines import numbered_lines
from openmm_cg.common.units import ANGSTROM, KCAL
from openmm_cg.formats.sopgpu import indentation, keywords, protocols
from openmm_cg.formats.sopgpu.config import Config
from openmm_cg.formats.sopgpu.files import OutputPlan, check_destinations
from openmm_cg.formats.sopgpu.hydrodynamics import read_noise
from openmm_cg.formats.sopgpu.topology import (
    Topology,
    read_coordinates,
    read_topology,
    sop_model,
)
from openmm_cg.model import Model
from openmm_cg.simulation import Dynamics, Overrides, RunSettings
from openmm_cg.simulation.methods import UniformBrownian, UniformHydrodynamic, UnstackedBrownian
from openmm_cg.simulation.protocols.travel import TravelMeter

_TELLTALE_KEYWORDS = {"topology", "coordinates", "numsteps", "timestep"}
_CUTOFFS = ("pairs_cutoff", "pairlist_cutoff", "pairs_threshold")


def is_configuration(text: str) -> bool:
    keys = {re.split(r"[\s=]", line, maxsplit=1)[0].lower() for _, line in numbered_lines(text)}
    # With `xml` it is a RedMD control file, in which `timestep` is a mistake for `dt`.
    return "xml" not in keys and not keys.isdisjoint(_TELLTALE_KEYWORDS)


def read_sop_runs(path: Path, overrides: Overrides) -> list[RunSettings]:
    config = Config(path, keywords.KEYWORDS)
    _check_purpose(config)
    keywords.refuse_retired_keywords(config)
    steps = config.require("numsteps") if overrides.steps is None else overrides.steps
    numbers = _run_numbers(config)
    topology = read_topology(config.input_path("topology"))
    with config.blame("runnum"):
        check_copies(len(numbers), len(topology), "runs")
    sources = [config.input_path("coordinates", number) for number in numbers]
    starts = {source: read_coordinates(source, len(topology)) for source in set(sources)}
    for source, positions in starts.items():
        _warn_of_broken_bonds(config, topology, source, positions)
    model = _model(config, topology, starts[sources[0]])

    pulling, planes = protocols.read_pulling(config, model), protocols.read_planes(config, model)
    if pulling:
        model.beads.masses[list(pulling.fixed)] = 0
    meter = TravelMeter(min(config.get("nav"), config.get("outputtiming")))
    job = RunSettings(
        model=model,
        dynamics=_dynamics(config, topology, can_be_stacked=not planes or len(starts) == 1),
        steps=steps,
        runs_in_job=len(numbers),
        protocols=tuple(filter(None, (meter, protocols.read_heating(config), pulling, planes))),
        seed=config.get("seed"),
        platform=overrides.platform,
        threads=overrides.threads,
        resume=overrides.resume,
    )
    plan = OutputPlan(config, topology, job, numbers)
    runs = []
    for number, source in zip(numbers, sources, strict=True):
        own = replace(model, beads=replace(model.beads, positions=starts[source]))
        run = replace(job, model=own, trajectory=number, outputs=plan.outputs(number))
        runs.append(indentation.with_indentation(config, run))
    check_destinations(config, runs, sources)
    if device := config.get("device"):
        config.warn("device", f"has no effect; to use that GPU, set CUDA_VISIBLE_DEVICES={device}")
    config.warn_of_unused_keys()
    return runs


def _check_purpose(config: Config) -> None:
    if "structure" in config and "timestep" not in config:
        raise InputError(
            "this file describes a topology, not a run",
            "Give it to 'openmm-cg sop-top' or 'openmm-cg sop-top2'.",
            config.path,
        )


def _run_numbers(config: Config) -> range:
    if (number := config.get("run")) < -1:
        raise config.error("run", f"'run' is {number}", "Give 0 or more, or -1 for many runs.")
    if number >= 0:
        for name in ("firstrun", "runnum"):
            if name in config:
                config.warn(name, "has no effect, because 'run' names one run")
        return range(number, number + 1)
    if "firstrun" not in config and "runnum" not in config:
        raise InputError(
            "the run has no number", "Add 'run 1', or 'firstrun 1' and 'runnum N'.", config.path
        )
    first = config.require("firstrun", "runnum")
    return range(first, first + config.require("runnum", "firstrun"))


def _warn_of_broken_bonds(
    config: Config, topology: Topology, source: Path, positions: Floats
) -> None:
    """The run will fail before its first step, and only here is the file known."""
    first, second = positions[topology.bonds.T]
    strains = np.abs(np.linalg.norm(second - first, axis=1) - topology.bond_lengths)
    for bond in topology.bonds[strains >= config.get("R_limit") * ANGSTROM][:1]:
        config.warn(
            "coordinates",
            f"names {source}, where the bond of beads {bond[0]} and {bond[1]} is beyond 'R_limit'. "
            "Check that it belongs to this topology",
        )


def _model(config: Config, topology: Topology, positions: Floats) -> Model:
    return sop_model(
        topology,
        positions,
        spring=config.get("kspring_cov") * protocols.STIFFNESS,
        limit=config.get("R_limit") * ANGSTROM,
        repulsion=config.get("el") * KCAL,
        diameter=config.get("a") * ANGSTROM,
        cutoff=min(map(config.get, _CUTOFFS)) * ANGSTROM,
    )


def _dynamics(config: Config, topology: Topology, can_be_stacked: bool) -> Dynamics:
    thermal_energy = 0.0 if config.get("minimization") else config.get("temperature")
    bath = protocols.step_size(config), thermal_energy * protocols.KELVIN
    if config.get("hi_on"):
        noise, radius = read_noise(config, topology), config.get("hi_a") * ANGSTROM
        return UniformHydrodynamic(*bath, protocols.mobility(config), radius, noise)
    method = UniformBrownian if can_be_stacked else UnstackedBrownian
    return method(*bath, protocols.mobility(config))
