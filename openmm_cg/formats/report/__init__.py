"""The files of a run, read for its report."""

from openmm_cg.formats.report.compose import compose
from openmm_cg.formats.report.finding import find_run
from openmm_cg.formats.report.stored import Choices, StoredRun
from openmm_cg.formats.report.writing import write_report

__all__ = ["Choices", "StoredRun", "compose", "find_run", "write_report"]
