"""What the folder of a replica exchange says: mixing, thermodynamics and conformations."""

from openmm_cg.analysis.exchange.analysis import ExchangeAnalysis

__all__ = ["ExchangeAnalysis"]
