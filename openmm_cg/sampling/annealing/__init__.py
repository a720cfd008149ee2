"""Conformational space annealing, for any model of a protein."""

from openmm_cg.sampling.annealing.bank import Bank, Conformation
from openmm_cg.sampling.annealing.relaxation import Relaxation, Relaxed
from openmm_cg.sampling.annealing.restart import Restart
from openmm_cg.sampling.annealing.search import Annealing, Progress, Relax, Schedule
from openmm_cg.sampling.annealing.space import Space
from openmm_cg.sampling.annealing.trials import Recipe

__all__ = [
    "Annealing",
    "Bank",
    "Conformation",
    "Progress",
    "Recipe",
    "Relax",
    "Relaxation",
    "Relaxed",
    "Restart",
    "Schedule",
    "Space",
]
