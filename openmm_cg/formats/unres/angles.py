"""Conformations given as angles, in the input (manual, 8.1.14) or in an .int file (9.1.1)."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.units import DEGREE
from openmm_cg.formats.unres.cards import Records
from openmm_cg.formats.unres.job import Job
from openmm_cg.model.internal import ABSENT

logger = logging.getLogger(__name__)

SITES_WITH = {
    "THETA": slice(2, None),
    "PHI": slice(3, None),
    "ALPH": slice(1, -1),
    "OMEG": slice(1, -1),
}
"""The sites whose angle of each kind is listed, in the order of the rows of `Internal.angles`."""
BRIDGES_IN_FIRST_LINE, BRIDGES_IN_LATER_LINES = 9, 11
# I5, F12.5 and I2, which may touch; or the same with blanks between them.
_FIXED_HEADER = re.compile(
    r"(\d{1,5})\s*(-?\d{0,6}\.\d{5}|\S{1,8}E[+-]\d\d|\*{12})\s*(\d\d?)(?:\s.*)?"
)
_FREE_HEADER = re.compile(r"(\d{1,9})\s+(\S+)\s+(\d\d?)(?:\s.*)?")


def read_angles(records: Records, job: Job, whose: str) -> Floats:
    """The positions, with the bond lengths of the model as built."""
    groups = [
        records.numbers(len(range(len(job.sites))[span]), f"the angles {name} of {whose}")
        for name, span in SITES_WITH.items()
    ]
    return _place(job, groups)


def read_conformations(path: Path, job: Job) -> list[tuple[int, Floats]]:
    """The number and the positions of each conformation."""
    records, conformations = Records(path), []
    while not records.at_end:
        text = records.filled_line()
        if not (header := _FIXED_HEADER.fullmatch(text) or _FREE_HEADER.fullmatch(text)):
            remedy = (
                "Give an .int file of this molecule: a number, an energy and a count of bridges."
            )
            raise records.error("this is not the first line of a conformation", remedy)
        number, bridges = int(header[1]), int(header[3])
        if bridges != len(job.disulfides):
            problem = f"conformation {number} has {bridges} disulfides, not {len(job.disulfides)}"
            raise records.error(problem, "List the same ones in the main input.")
        for _ in range(BRIDGES_IN_FIRST_LINE, bridges, BRIDGES_IN_LATER_LINES):
            records.line("the rest of the disulfides")
        conformations.append((number, read_angles(records, job, f"conformation {number}")))
    if (job.sites.backbone[1:-1] == ABSENT).any():
        logger.warning("%s has no distances between chains: each link is taken as 3.8 Å.", path)
    return conformations


def _place(job: Job, groups: Sequence[Sequence[float]]) -> Floats:
    internal = job.sites.standard(job.built_positions)
    for row, span, values in zip(internal.angles, SITES_WITH.values(), groups, strict=True):
        row[span] = np.array(values) * DEGREE
    return job.sites.place(internal)
