"""A run as one HTML page: plain data in, text out."""

from openmm_cg.analysis.report.content import Block, Curve, Drawing, Plot, Report, Table, View
from openmm_cg.analysis.report.page import GENERATOR, as_html

__all__ = ["GENERATOR", "Block", "Curve", "Drawing", "Plot", "Report", "Table", "View", "as_html"]
