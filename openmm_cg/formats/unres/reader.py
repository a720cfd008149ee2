"""The main input file, read in the order of section 8.1 of the UNRES manual."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.content import unpacked_stem
from openmm_cg.common.errors import InputError
from openmm_cg.formats.unres import minimiser, weights
from openmm_cg.formats.unres.angles import read_angles, read_conformations
from openmm_cg.formats.unres.cards import Card, Records
from openmm_cg.formats.unres.control import read_control
from openmm_cg.formats.unres.dynamics import read_md
from openmm_cg.formats.unres.dynamics_states import model_at
from openmm_cg.formats.unres.evaluation import Evaluation, Regularisation
from openmm_cg.formats.unres.gradient_check import GradientCheck
from openmm_cg.formats.unres.job import Calculation, Job
from openmm_cg.formats.unres.maps import read_map
from openmm_cg.formats.unres.molecule import PROTEIN_MODELS, read_molecule
from openmm_cg.formats.unres.restraints import read_restraints
from openmm_cg.formats.unres.search import read_search
from openmm_cg.simulation import Overrides, RunSummary

logger = logging.getLogger(__name__)


def run_input(path: Path, overrides: Overrides) -> RunSummary:
    job, calculation = read_input(path, overrides)
    logger.info("The energies are those of our %s model, not of UNRES.", overrides.model)
    return calculation.carry_out(job)


def read_input(path: Path, overrides: Overrides) -> tuple[Job, Calculation]:
    name = _chosen_model(path, overrides)
    records = Records(path)
    title = records.line("the title")
    control = read_control(records)
    limits = Card(minimiser.KEYWORDS, {}, {}, path, control.first_line)
    if control["MINIMIZE"]:
        limits = records.card(minimiser.KEYWORDS, "the minimiser's card")
    dynamics = read_md(records, control) if _has_dynamics(control) else None
    search = read_search(records, control)
    cards = [
        weights.resolved(records.card(weights.KEYWORDS, "the card of weights"))
        for _ in range(dynamics.weight_cards if dynamics else 1)
    ]
    molecule = read_molecule(records, control, name)
    if dynamics:
        with control.blame():
            dynamics.check_size(len(molecule.model.beads))
    for card in cards:
        weights.warn_of_idle_weights(card, molecule.model, control)
    built = molecule.model.beads.positions
    inputs = {path: "the input file"}
    if molecule.structure:
        inputs[Path(molecule.structure.source)] = "the structure file"
    job = Job(
        path=path,
        title=title,
        control=control,
        models=tuple(weights.weighted(molecule.model, card) for card in cards),
        weights=cards[0],
        sites=molecule.sites,
        built_positions=built,
        disulfides=molecule.disulfides,
        structure=molecule.structure,
        reference=built if control["PDBREF"] else None,
        minimiser=minimiser.create_minimiser(limits, control, molecule.sites),
        seed=abs(control["SEED"]),
        time_limit=60 * control["TIMLIM"],
        prefix=Path(unpacked_stem(path)),
        overrides=overrides,
        inputs=inputs,
    )
    if control["RESCALE_MODE"] and not dynamics:
        job = replace(job, models=(model_at(job, control["T_BATH"]),))
    job = read_restraints(records, job)
    start = _read_start(records, job)
    for model in job.models:
        model.positions = start
    calculation = dynamics or search or _read_other_calculation(records, job)
    if not records.at_end:
        records.filled_line()
        remedy = "Remove it, or add the keyword that calls for it to the control card."
        raise records.error("the input is complete before this line", remedy)
    return job, calculation


def _chosen_model(path: Path, overrides: Overrides) -> str:
    if overrides.model in PROTEIN_MODELS:
        return str(overrides.model)
    problem = f"'{overrides.model}' is not one of our protein models"
    if overrides.model is None:
        problem = (
            "this is an UNRES input, and we do not have UNRES's force fields, whose parameters "
            "cannot be shipped. Its calculation can run on a model of ours, with other energies"
        )
    raise InputError(
        problem,
        "Choose one: --model united is the nearest in form and needs only a sequence; --model go "
        f"folds to a known structure. All of them: {', '.join(PROTEIN_MODELS)}.",
        path,
    )


def _has_dynamics(control: Card) -> bool:
    return any(name in control for name in ("MD", "RE", "MUCA"))


def _read_start(records: Records, job: Job) -> Floats:
    control = job.control
    if control["PDBSTART"] or control["MULTCONF"]:
        return job.built_positions
    if control["RAND_CONF"]:
        with control.blame("RAND_CONF"):
            return job.random_conformation(np.random.default_rng(job.seed))
    # Annealing makes its own starts.
    if control["EXTCONF"] or (control["CSA"] and records.at_end):
        return job.sites.extended(job.built_positions)
    return read_angles(records, job, "the start, as there is no PDBSTART, RAND_CONF or EXTCONF")


def _read_other_calculation(records: Records, job: Job) -> Calculation:
    control = job.control
    if job.overrides.steps is not None or job.overrides.resume:
        problem = "this calculation has no steps to set or to resume"
        raise control.error(problem, "Leave out --steps and --resume.")
    if control["MULTCONF"]:
        file = records.file("the file of conformations")
        job.inputs[file] = "the file of conformations"
        return Evaluation(read_conformations(file, job))
    if control["MAP"]:
        return read_map(records, job)
    if control["CHECKGRAD"]:
        return GradientCheck()
    return Regularisation() if control["REGULAR"] else Evaluation([(1, job.model.beads.positions)])
