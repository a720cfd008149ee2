"""The keywords of the searches: CSA and MCM (UNRES manual, 8.1.4 and 8.1.5)."""

from openmm_cg.formats.unres.keywords import (
    Keyword,
    Keywords,
    Refused,
    count,
    flag,
    not_negative,
    positive,
)

_MOST = 10_000
_USE_WINDOWS = "Set it to 0, and add its trials to N6."
_LOCAL = "No effect, since `IREF` is 0"


def _trials(default: int, part: str) -> Keyword:
    return count(default, f"A seed's trials that take over {part}", most=_MOST)


def _only_zero(meaning: str, reason: str, remedy: str = _USE_WINDOWS) -> Keyword:
    return Keyword(int, 0, meaning, only=(0,), otherwise=Refused(reason, remedy))


CSA_KEYWORDS: Keywords = {
    "NCONF": count(50, "The size of the bank", 2, most=_MOST),
    "NCONF_IN": count(0, "So many of the first bank come from `x.intin`"),
    "NSEED": count(None, "The seeds in a round", 1, most=_MOST, unset="2/5 of `NCONF` (ours)"),
    "N1": _trials(6, "single angles"),
    "N2": _trials(4, "groups: a residue's θ and γ, or its α and β"),
    "N6": _trials(10, "a window of residues"),
    "IS1": count(1, "The shortest window", 1, most=_MOST),
    "IS2": count(8, "The longest window", 1, most=_MOST),
    "NRAN0": count(
        4, "Ours: a trial of the early rounds takes 1 to so many angles or groups", 1, most=_MOST
    ),
    "NRAN1": count(2, "Ours: the same for later rounds", 1, most=_MOST),
    "IRR": count(1, "Ours: the number of early rounds"),
    "CUT1": positive(2.0, "D_cut starts at the first bank's mean distance over this"),
    "CUT2": positive(5.0, "It falls geometrically to that distance over this, and stays there"),
    "NTOTAL": count(10_000, "The minimisations over which it falls", 1),
    "NDIFF": Keyword(int, 2, "Distances count θ and γ (2), or α and β as well (4)", only=(2, 4)),
    "ICMAX": count(
        3,
        "When the count of cycles passes this, both banks gain `NCONF` random minima and D_cut "
        "starts again",
    ),
    "NBANKM": count(0, "If that would make a larger bank, the run ends. The default is ours"),
    "NSTMAX": count(
        500_000,
        "The run ends after the round that reaches so many minimisations; `--steps` replaces it",
    ),
    "ESTOP": Keyword(float, -3000.0, "Or after the round that reaches a lower energy, kcal/mol"),
    "JSTART": count(1, "The number of the first of independent runs, made one after the other"),
    "JEND": count(1, "The number of the last"),
    "NBANKTM": count(0, "`bankt` keeps up to so many minima"),
    "DELE": not_negative(20.0, "They lie within so many kcal/mol of the lowest"),
    "DIFCUT": not_negative(720.0, "Those within so many degrees compete for a place"),
    "IRESTART": Keyword(int, 0, "1 goes on from the restart file, as `--resume` does", only=(0, 1)),
    "N3": _only_zero("Trials that copy hairpins", "we do not copy hairpins"),
    "N4": _only_zero("Trials that shift turns", "we do not shift the turns of hairpins"),
    "N5": _only_zero("Unused", "UNRES does not use it either", "Set it to 0."),
    "N7": _only_zero("Trials that copy strands", "we do not copy pairs of strands"),
    "N8": _only_zero("Trials that copy helices", "we do not copy helices"),
    "N9": _only_zero("Trials that shift helices", "we do not shift helices"),
    "IREF": _only_zero(
        "Local CSA",
        "we have no local CSA",
        "Set it to 0, and keep the search near with restraints.",
    ),
    "RMSCUT": Keyword(float, 4.0, _LOCAL),
    "PNCCUT": Keyword(float, 0.5, _LOCAL),
}
MCM_KEYWORDS: Keywords = {
    "MAXACC": count(100, "The run ends at so many accepted conformations; `--steps` replaces it"),
    "MAXTRIAL": count(100, "Or at so many rejections in a row", 1),
    "MAXTRIAL_ITER": count(1000, "Or rejections and failed minimisations in one iteration", 1),
    "MAXREPM": count(200, "Or returns to the present minimum", 1),
    "OVERLAP": positive(
        1000.0, "A move that raises the energy by more kcal/mol is an overlap, and is not minimised"
    ),
    "RANFRACT": not_negative(
        0.5,
        "The share of moves that rebuild a random stretch of chain. The others turn one dihedral",
        most=1,
    ),
    "TMIN": positive(298.0, "The lowest temperature, K"),
    "TMAX": positive(None, "The highest, K", unset="`TMIN`, but at least 298"),
    "NSTEPH": count(0, "The rejections that heat from `TMIN` to `TMAX`; with 0 it stays at `TMIN`"),
    "NSTEPC": count(0, "The acceptances that cool it again; with 0 it cools at once"),
    "NWINDOW": count(
        0,
        "So many lines follow, each with a first and a last residue. Only dihedrals that end at "
        "these are turned",
    ),
    "PRINT_MC": count(0, "1 logs accepted trials, and 2 or more all of them"),
    "NO_PRINT_STAT": flag("Leave out `x.stat`"),
    "NO_PRINT_INT": flag("Leave out `x.int`"),
}
