"""Parameter optimisers, over any scoring function."""

from openmm_cg.fitting.cma import CovarianceAdaptation
from openmm_cg.fitting.evolution import Evolution
from openmm_cg.fitting.inversion import Inversion, Target
from openmm_cg.fitting.journal import Journal
from openmm_cg.fitting.problem import Candidate, Parameter, Problem, Score
from openmm_cg.fitting.search import Method, Row, Search
from openmm_cg.fitting.simplex import Simplex
from openmm_cg.fitting.surveys import Derivatives, Grid, RandomSample
from openmm_cg.fitting.swarm import Swarm
from openmm_cg.fitting.workers import Evaluator, Trial, Workers

__all__ = [
    "Candidate",
    "CovarianceAdaptation",
    "Derivatives",
    "Evaluator",
    "Evolution",
    "Grid",
    "Inversion",
    "Journal",
    "Method",
    "Parameter",
    "Problem",
    "RandomSample",
    "Row",
    "Score",
    "Search",
    "Simplex",
    "Swarm",
    "Target",
    "Trial",
    "Workers",
]
