"""The bonds and native contacts of a SOP model, and the energy terms that they give."""

from dataclasses import dataclass

from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.model import NonbondedTerm, Term


@dataclass(frozen=True, eq=False, kw_only=True)
class Network:
    bonds: Ints
    bond_lengths: Floats
    contacts: Ints
    contact_lengths: Floats
    contact_depths: Floats

    def terms(
        self, *, spring: float, limit: float, repulsion: float, diameter: float, cutoff: float
    ) -> dict[str, Term | NonbondedTerm]:
        """Equations 1.2 to 1.4 of the SOP-GPU manual."""
        springs = {"r0": self.bond_lengths, "k": spring, "limit": limit}
        wells = {"r0": self.contact_lengths, "depth": self.contact_depths}
        cores = {"strength": repulsion, "diameter": diameter}
        return {
            "FENE": Term("fene", self.bonds, springs),
            "NATIVE": Term("contact_12_6", self.contacts, wells),
            "REPULSION": NonbondedTerm("repulsion_6", cutoff, cores),
        }
