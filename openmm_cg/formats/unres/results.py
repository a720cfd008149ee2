"""The output of calculations without dynamics, which no run loop opens or records for them."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from openmm_cg.common.arrays import Floats
from openmm_cg.common.files import append_whole, make_room
from openmm_cg.common.units import KCAL
from openmm_cg.formats.unres.job import Job
from openmm_cg.formats.unres.output import (
    Comparison,
    ConformationWriter,
    Energies,
    IntWriter,
    Mol2Writer,
    PdbWriter,
    StatWriter,
)
from openmm_cg.simulation import RunSummary
from openmm_cg.simulation.platforms import choose_platform
from openmm_cg.simulation.record import current_record

Writers = Mapping[Path, ConformationWriter]


class Outputs:
    """Files of conformations, the topology beside a PDB file that needs one, and `others`."""

    def __init__(self, job: Job, writers: Writers, others: Sequence[Path] = ()) -> None:
        self._job = job
        self._sketches = {
            path: writer.sketch for path, writer in writers.items() if isinstance(writer, PdbWriter)
        }
        self.kinds = dict.fromkeys(others, "other")
        """Of every file, for the run record."""
        self.kinds |= {path: writer.kind for path, writer in writers.items()}
        for path, sketch in self._sketches.items():
            self.kinds |= dict.fromkeys(sketch.companions(path), "topology")

    def begin(self) -> None:
        """Earlier files become backups."""
        make_room(self.kinds, self._job.inputs)
        self.begin_record()
        for path, sketch in self._sketches.items():
            sketch.write_companions(path)

    def begin_record(self) -> None:
        """From here on, a job that is killed has a report."""
        job = self._job
        if record := current_record():
            record.note(
                platform=choose_platform(job.overrides.platform, job.overrides.threads).name,
                seed=job.seed,
                settings={"control": job.control.given, "weights": job.weights.given},
            )
            for path, kind in self.kinds.items():
                record.note_file(path, kind)
            record.begin()
            record.write("running")


class Conformations:
    """Files that gain one conformation at a time. Making this begins them, and the `others`."""

    def __init__(
        self, job: Job, *, has_angles: bool = True, has_table: bool, others: Sequence[Path] = ()
    ) -> None:
        self._writers: dict[Path, ConformationWriter] = {}
        if has_angles:
            self._writers[_free_name(job, ".int")] = IntWriter(job)
        if has_table:
            self._writers[_free_name(job, ".stat")] = StatWriter(job)
        self._writers |= structure_writers(job)
        self._outputs, self._count = Outputs(job, self._writers, others), 0
        self._outputs.begin()

    def add(self, number: int, positions: Floats, energies: Energies) -> None:
        for path, writer in self._writers.items():
            append(path, writer.text(number, positions, energies))
        self._count += 1

    def summary(self) -> RunSummary:
        return RunSummary(
            record_counts=dict.fromkeys(self._writers, self._count),
            other_files=[path for path in self._outputs.kinds if path not in self._writers],
        )


class Results(Conformations):
    """With a log, which is printed too."""

    def __init__(self, job: Job, *, has_table: bool) -> None:
        model = job.overrides.model
        self._log = job.output(f".out_{model}")
        self._comparison = None if job.reference is None else Comparison(job, job.reference)
        super().__init__(job, has_table=has_table, others=[self._log])
        self.say(f"# {job.title}")
        self.say(f"# The {model} model of openmm-cg, not UNRES. kcal/mol, Å, degrees.")

    def say(self, line: str) -> None:
        print(line)
        append(self._log, f"{line}\n")

    def describe(self, number: int, positions: Floats, energies: Energies) -> None:
        """`add`, with every term in the log."""
        self.add(number, positions, energies)
        values = {name: energy / KCAL for name, energy in energies.items()}
        values["ETOT"] = sum(values.values())
        if self._comparison:
            values["RMS"] = self._comparison.rmsd(positions)
        self.say(f"Conformation {number}")
        for name, value in values.items():
            self.say(f"  {name:<20}{value:18.6f}")


def structure_writers(job: Job, infix: str = "") -> Writers:
    """Those that PDBOUT and MOL2OUT ask for."""
    writers: dict[Path, ConformationWriter] = {}
    if job.control["PDBOUT"]:
        writers[_free_name(job, f"{infix}.pdb")] = PdbWriter(job)
    if job.control["MOL2OUT"]:
        writers[_free_name(job, f"{infix}.mol2")] = Mol2Writer(job)
    return writers


def describe_minimum(job: Job, energy: float, positions: Floats) -> str:
    text = f"{energy / KCAL:.5f} kcal/mol"
    if job.reference is None:
        return text
    return f"{text}, {Comparison(job, job.reference).rmsd(positions):.2f} Å from the reference"


def append(path: Path, text: str) -> None:
    path.touch()
    append_whole(path, text.encode())


def record_early_stop() -> None:
    """For a calculation that TIMLIM has ended."""
    if record := current_record():
        record.has_stopped_early = True


def _free_name(job: Job, ending: str) -> Path:
    """1l2y.inp usually starts from 1l2y.pdb, which must stay."""
    path = job.output(ending)
    is_taken = path.resolve() in {each.resolve() for each in job.inputs}
    return job.output(f"_out{ending}") if is_taken else path
