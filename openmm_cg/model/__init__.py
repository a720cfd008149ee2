"""Models as data, and their translation to OpenMM."""

from openmm_cg.model.beads import Beads, pair_keys, unique_pairs
from openmm_cg.model.model import Model
from openmm_cg.model.sphere import check_sphere
from openmm_cg.model.terms import ANY_TYPE, NonbondedTerm, Term, free_name, matching_row

__all__ = [
    "ANY_TYPE",
    "Beads",
    "Model",
    "NonbondedTerm",
    "Term",
    "check_sphere",
    "free_name",
    "matching_row",
    "pair_keys",
    "unique_pairs",
]
