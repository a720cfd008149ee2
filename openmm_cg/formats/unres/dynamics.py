"""MD, RE and MUCA: the cards of an UNRES input as settings for the run loop."""

import logging
import math
from dataclasses import dataclass, replace

from openmm_cg.common.files import check_destination
from openmm_cg.common.limits import TRAJECTORIES, check_copies, check_count
from openmm_cg.formats.unres import dynamics_states as states
from openmm_cg.formats.unres.cards import Card, Records
from openmm_cg.formats.unres.dynamics_cards import Ladder, read_ladder, read_md_card
from openmm_cg.formats.unres.dynamics_methods import FreshVelocities, choose_method
from openmm_cg.formats.unres.dynamics_output import TrajectoryStatWriter, TrajectoryXWriter
from openmm_cg.formats.unres.dynamics_sets import UmbrellaSet, read_sets
from openmm_cg.formats.unres.dynamics_umbrellas import Umbrellas
from openmm_cg.formats.unres.job import Job
from openmm_cg.formats.unres.output import PdbWriter
from openmm_cg.model import Model
from openmm_cg.model.structure_files import Sketch
from openmm_cg.sampling.exchange import exchange_runs
from openmm_cg.sampling.multicanonical import multicanonical_runs
from openmm_cg.simulation import (
    Output,
    RunSettings,
    RunSummary,
    TrajectoryWriter,
    run,
    topologies_beside,
    trajectory_writer,
)
from openmm_cg.simulation.ranks import current_ranks

logger = logging.getLogger(__name__)

# Umbrellas that never swap still meet, every NTWE steps or else so many, to note their energies.
_MEETING_PERIOD = 1000


def read_md(records: Records, control: Card) -> "MolecularDynamics":
    card = read_md_card(records, control)
    sets = read_sets(records) if card["USAMPL"] else []
    ladder = read_ladder(records) if "RE" in control else None
    if ladder and sets and ladder.card["HREMD"] > 1:
        raise ladder.card.error("HREMD cannot be run with USAMPL", "Keep one.", "HREMD")
    if ladder and ladder.card["TONLY"] and max(len(sets), ladder.card["HREMD"]) == 1:
        ladder.card.warn("TONLY", "no effect from TONLY, as only the temperatures differ")
    source = control if "T_BATH" in control and "T_BATH" not in card else card
    return MolecularDynamics(card, source["T_BATH"], sets, ladder)


@dataclass(frozen=True)
class MolecularDynamics:
    card: Card
    temperature: float
    sets: list[UmbrellaSet]
    ladder: Ladder | None

    @property
    def weight_cards(self) -> int:
        return self.ladder.card["HREMD"] if self.ladder else 1

    def check_size(self, beads: int) -> None:
        """Every set of umbrellas, or card of weights, is run at every temperature."""
        count = sum(self.ladder.counts) * self.weight_cards if self.ladder else 1
        count *= sum(each.count for each in self.sets) or 1
        check_count(count, TRAJECTORIES, "trajectories")
        check_copies(count, beads, "trajectories")

    def carry_out(self, job: Job) -> RunSummary:
        umbrellas = self._umbrellas(job)
        runs = self._ensemble(job, umbrellas) if self.ladder or umbrellas else self._separate(job)
        runs = [
            replace(each, outputs=each.outputs + self._outputs(job, umbrellas, each))
            for each in runs
        ]
        for path in (output.path for each in runs for output in each.outputs if output.path):
            check_destination(path, job.inputs)
        if self._frame_period and not self.card["MDPDB"]:
            first = next(o for o in runs[0].outputs if isinstance(o.writer, TrajectoryWriter))
            kind = first.writer.kind.upper()
            logger.info("In place of UNRES's .cx files come %s files, such as %s", kind, first.path)
        elif "XTC" in self.card and not (self.ladder or umbrellas):
            self.card.warn("XTC", "no effect from XTC with MDPDB or NTWX=0")
        return run(*runs)

    @property
    def _frame_period(self) -> int:
        if self.ladder and (self.card["TRAJ1FILE"] or self.ladder.card["TRAJ1FILE"]):
            return int(self.ladder.card["NSTEX"])
        return int(self.card["NTWX"])

    def _umbrellas(self, job: Job) -> Umbrellas | None:
        if not self.sets:
            return None
        if job.reference is None:
            remedy = "Add PDBREF to the control card, and name the structure."
            raise self.card.error("USAMPL needs a reference structure", remedy, "USAMPL")
        return Umbrellas(self.sets, job, job.reference)

    def _settings(self, job: Job, model: Model) -> RunSettings:
        card, overrides = self.card, job.overrides
        resets = [FreshVelocities(card["RESET_VEL"])] if card["TBF"] and card["RESET_VEL"] else []
        return RunSettings(
            model=model,
            dynamics=choose_method(card, model, self.temperature),
            steps=card["NSTEP"] if overrides.steps is None else overrides.steps,
            steps_are_overridden=overrides.steps is not None,
            protocols=(*job.restraints, *resets),
            initial_temperature=self.temperature,
            rigid_motion_period=card["RESET_MOMENT"] if card["TBF"] else 0,
            minimise=job.minimiser if job.control["MINIMIZE"] else None,
            seed=job.seed,
            time_limit=job.time_limit,
            platform=overrides.platform,
            threads=overrides.threads,
            resume=overrides.resume,
        )

    def _separate(self, job: Job) -> list[RunSettings]:
        """As in UNRES, there is one trajectory for each process."""
        settings = self._settings(job, states.model_at(job, self.temperature))
        count = current_ranks().size
        runs = [
            replace(
                settings,
                trajectory=number,
                runs_in_job=count,
                checkpoint=job.output(f"_MD{number:03d}.checkpoint"),
            )
            for number in range(count)
        ]
        if "MUCA" not in job.control:
            return runs
        # Not half of --steps, which may change when the run is resumed.
        learning = self.card["MUCA_LEARN"] or self.card["NSTEP"] // 2
        temperatures = self.temperature, self.card["MUCA_TMAX"]
        with self.card.blame():
            return multicanonical_runs(
                runs, temperatures, job.output("_MUCA"), self.card["NTWE"], learning
            )

    def _ensemble(self, job: Job, umbrellas: Umbrellas | None) -> list[RunSettings]:
        model, variants = states.common_model(job.models)
        settings = self._settings(job, model)
        if umbrellas:
            delay = round(self.card["EQ_TIME"] / self.card["DT"])
            if delay >= settings.steps:
                self.card.warn("EQ_TIME", "the run ends before EQ_TIME, so no umbrella acts")
            elif delay:
                logger.info(
                    "No umbrella acts before step %d; give 'openmm-cg exchange' --discard %.3g "
                    "or more to leave that part out.",
                    delay,
                    math.ceil(1000 * delay / settings.steps) / 1000,
                )
            settings = replace(settings, protocols=(*settings.protocols, umbrellas.protocol(delay)))
            variants = [
                states.Variant(each.count, variables=umbrellas.variables(place))
                for place, each in enumerate(self.sets)
            ]
        if ladder := self.ladder:
            temperatures, counts, period = ladder.temperatures, ladder.counts, ladder.card["NSTEX"]
            is_mixed = not ladder.card["TONLY"]
        else:
            temperatures, counts, is_mixed = [self.temperature], [1], False
            period = self.card["NTWE"] or _MEETING_PERIOD
        return exchange_runs(
            settings,
            states.states_of(job, temperatures, counts, variants),
            job.output("_replicas"),
            period,
            self._frame_period or period,
            states.neighbours(len(temperatures), len(variants), across_variants=is_mixed),
            xtc="XTC" in self.card,
        )

    def _outputs(
        self, job: Job, umbrellas: Umbrellas | None, settings: RunSettings
    ) -> tuple[Output, ...]:
        number, period = settings.trajectory, self._frame_period
        stem, shared = f"_MD{number:03d}", (job, self.card, self.temperature, umbrellas)
        outputs = []
        if self.card["NTWE"]:
            stat = TrajectoryStatWriter(*shared, number if self.ladder else None)
            outputs.append(Output(stat, job.output(f"{stem}.stat"), self.card["NTWE"]))
        # An ensemble has binary trajectories and their topology in its folder.
        is_alone = not settings.outputs
        announces = is_alone and number == 0
        if period and self.card["MDPDB"]:
            writer, path = PdbWriter(job), job.output(f"{stem}.pdb")
            outputs.append(Output(writer, path, period))
            outputs += topologies_beside([path], writer.sketch, announces=announces)
        elif period:
            outputs.append(Output(TrajectoryXWriter(*shared), job.output(f"{stem}.x"), period))
            if is_alone:
                beads = job.model.beads
                path = job.output(stem + (".xtc" if "XTC" in self.card else ".dcd"))
                outputs.append(Output(trajectory_writer(path, len(beads), period), path, period))
                outputs += topologies_beside([path], Sketch.of(beads), announces=announces)
        return tuple(outputs)
