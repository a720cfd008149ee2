"""Which beads of a structure-based model touch each other."""

import numpy as np

from openmm_cg.builders.backbone import Backbone, beads_by_residue
from openmm_cg.builders.contacts import without
from openmm_cg.common.arrays import Bools, Floats, Ints
from openmm_cg.model import Beads, unique_pairs
from openmm_cg.structure import Structure


def touching(positions: Floats, owners: Ints, cutoff: float) -> Ints:
    """The pairs of beads that own two atoms closer than `cutoff`."""
    from scipy.spatial import KDTree

    # The tree would take a distance that equals the cut-off.
    pairs = owners[KDTree(positions).query_pairs(np.nextafter(cutoff, 0), output_type="ndarray")]
    return unique_pairs(pairs[pairs[:, 0] != pairs[:, 1]])


def touching_residues(
    structure: Structure, backbone: Backbone, chosen: Bools, cutoff: float
) -> Ints:
    """The pairs of beads whose residues have two `chosen` atoms closer than `cutoff`."""
    owners = beads_by_residue(structure, backbone.residues)[structure.atoms.residues]
    chosen = chosen & (owners >= 0)
    return touching(structure.atoms.positions[chosen], owners[chosen], cutoff)


def apart_in_sequence(beads: Beads, pairs: Ints, least: int) -> Ints:
    """The pairs in two chains or `least` residues apart. The numbering tells the size of a gap."""
    gaps = np.maximum(np.abs(np.diff(beads.residue_numbers)), 1)
    places = np.append(0, np.cumsum(np.where(np.diff(beads.fragments) == 0, 1, gaps)))
    first, second = pairs.T
    is_far = np.abs(places[first] - places[second]) >= least
    return np.asarray(pairs[is_far | (beads.chains[first] != beads.chains[second])])


def beyond_two_bonds(pairs: Ints, bonds: Ints, count: int) -> Ints:
    """The pairs, of `count` beads, that neither one bond nor two connect."""
    from scipy.sparse import coo_array

    ends = np.concatenate([bonds, bonds[:, ::-1]])
    graph = coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(count, count)).tocsr()
    return without(pairs, np.column_stack((graph + graph @ graph).nonzero()))
