"""RedMDStream's optimisations (RedMDStream manual, section 2.4)."""

from openmm_cg.formats.redmdstream.optimisation.run import is_optimisation, run_optimisation

__all__ = ["is_optimisation", "run_optimisation"]
