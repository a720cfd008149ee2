"""The united model's energies from its formulas, in Å and kcal/mol, with one loop over pairs."""

from itertools import combinations

import numpy as np

from openmm_cg.builders.parameters import read_forcefield

TABLES = read_forcefield("united")
PEPTIDES = [(3.73, 1306, 0.305, 4.51), (0, 1129, 0.365, 4.54), (5.13, 335, 0.574, 4.48)]


def unit(vector):
    return vector / (np.linalg.norm(vector) or 1)


def depth_of(first, second):
    rows = TABLES["side_chains"]["depths"]
    low, high = sorted((first, second), key=list(rows).index)
    return rows[high][list(rows).index(low)]


def side_pair(form, first, second, u1, u2, separation):
    """Eqs. 2 to 10 and 27 of Liwo et al. (1997), with our tangent."""
    one, two = TABLES["residues"][first], TABLES["residues"][second]
    r, eps0 = np.linalg.norm(separation), depth_of(first, second)
    if eps0 == 0:
        return 0
    w1, w2, w12 = u1 @ separation / r, u2 @ separation / r, u1 @ u2
    sigma = sigma0 = np.hypot(one["sigma"], two["sigma"])
    eps = eps0

    def g(p, q):
        return 1 - (p * w1**2 + q * w2**2 - 2 * p * q * w1 * w2 * w12) / (1 - p * q * w12**2)

    if form in ("BP", "GB", "GBV"):
        chi1, chi2 = (
            (a["kappa"] - 1) / (a["kappa"] + (b["sigma"] / a["sigma"]) ** 2)
            for a, b in ((one, two), (two, one))
        )
        sigma = sigma0 / np.sqrt(g(chi1, chi2))
        head = 1 - one["alpha"] * w1 + two["alpha"] * w2 - (one["alpha"] + two["alpha"]) * w12 / 2
        eps *= (g(one["chip"], two["chip"]) * head) ** 2 / np.sqrt(1 - chi1 * chi2 * w12**2)
    reach = one["r0"] + two["r0"] if form in ("LJK", "GBV") else sigma0
    gap = r / sigma if form in ("LJ", "BP") else (r - sigma + reach) / reach
    x = (100 * reach / (48 * abs(eps0))) ** (1 / 13)
    x = 1 / gap if gap * x > 1 else x
    tangent = 4 * (12 * abs(eps) * x**13 - 6 * eps * x**7) * (1 / x - gap)
    core = 4 * abs(eps0) * (sigma0 / 2 / r) ** 12 if reach > sigma0 else 0
    return 4 * (abs(eps) * x**12 - eps * x**6) + tangent + core


def pair_energies(beads, positions, form="GBV"):
    alphas = np.flatnonzero(beads.names == "CA")
    types, chains = beads.residue_names[alphas], beads.fragments[alphas]
    ca, sc = 10 * positions[alphas], 10 * positions[alphas + (types != "GLY")]
    groups = np.flatnonzero(np.diff(chains) == 0)
    middles = (ca[:-1] + ca[1:]) / 2
    energies = dict.fromkeys(["SC", "SCP", "ELEC", "VDWPP"], 0.0)
    for i, j in combinations(range(len(ca)), 2):
        axes = unit(sc[i] - ca[i]), unit(sc[j] - ca[j])
        energies["SC"] += side_pair(form, types[i], types[j], *axes, sc[j] - sc[i])
    for i, j in ((i, j) for i in range(len(ca)) for j in groups if j not in (i - 1, i)):
        energies["SCP"] += 0.3 * (4 / np.linalg.norm(sc[i] - middles[j])) ** 6
    for i, j in (pair for pair in combinations(groups, 2) if pair[1] >= pair[0] + 2):
        a, b, depth, r0 = PEPTIDES[list(types[[i + 1, j + 1]]).count("PRO")]
        r, e = np.linalg.norm(middles[j] - middles[i]), unit(middles[j] - middles[i])
        v, w = unit(ca[i + 1] - ca[i]), unit(ca[j + 1] - ca[j])
        f = v @ w - 3 * (v @ e) * (w @ e)
        energies["ELEC"] += a * f / r**3 - b * (4 + f**2 - 3 * ((v @ e) ** 2 + (w @ e) ** 2)) / r**6
        energies["VDWPP"] += depth * ((r0 / r) ** 12 - 2 * (r0 / r) ** 6)
    return energies
