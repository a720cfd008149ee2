"""The cards of the searches: CSA and MCM (UNRES manual, 8.1.4 and 8.1.5)."""

import logging
from dataclasses import replace
from pathlib import Path

from openmm_cg.common.content import unpacked_stem
from openmm_cg.common.units import DEGREE, KCAL
from openmm_cg.formats.unres.cards import Card, Records, setting
from openmm_cg.formats.unres.search_csa import Csa
from openmm_cg.formats.unres.search_keywords import CSA_KEYWORDS, MCM_KEYWORDS
from openmm_cg.formats.unres.search_mcm import Mcm, Window
from openmm_cg.sampling.annealing import Recipe, Schedule
from openmm_cg.sampling.monte_carlo import WalkSettings

logger = logging.getLogger(__name__)

_CSA_FILE_LINES = (
    "NCONF",
    "JSTART JEND",
    "NSTMAX",
    "N1 N2 N3 N4 N5 N6 N7 N8 IS1 IS2",
    "NRAN0 NRAN1 IRR",
    "NSEED",
    "NTOTAL CUT1 CUT2",
    "ESTOP",
    "ICMAX IRESTART",
    "NBANKTM DELE DIFCUT",
    "IREF RMSCUT PNCCUT",
    "NDIFF",
)


def read_search(records: Records, control: Card) -> Csa | Mcm | None:
    """The one that the control card asks for, if any."""
    if control["CSA"]:
        return _read_csa(records)
    return _read_mcm(records, control) if control["MCM"] else None


def _read_csa(records: Records) -> Csa:
    card = records.card(CSA_KEYWORDS, "the CSA card")
    if (path := records.path.with_name(f"{unpacked_stem(records.path)}.CSA.in")).is_file():
        logger.info("The values in %s take the place of those on the CSA card", path)
        card = _with_file(card, path)
    elif idle := [name for name in ("RMSCUT", "PNCCUT") if name in card]:
        card.warn(idle[0], f"no effect from {' and '.join(idle)}, since IREF is 0")
    _check_csa(card)
    schedule = Schedule(
        bank_size=card["NCONF"],
        seeds=card["NSEED"] or max(1, 2 * card["NCONF"] // 5),
        recipe=Recipe(card["N1"], card["N2"], card["N6"], (card["IS1"], card["IS2"])),
        substitutions=(card["NRAN0"], card["NRAN1"]),
        early_rounds=card["IRR"],
        divisors=(card["CUT1"], card["CUT2"]),
        annealing_minimisations=card["NTOTAL"],
        cycles=card["ICMAX"],
        largest_bank=card["NBANKM"],
        kinds=card["NDIFF"],
        archive_size=card["NBANKTM"],
        archive_span=card["DELE"] * KCAL,
        archive_cutoff=card["DIFCUT"] * DEGREE,
    )
    return Csa(card, schedule)


def _with_file(card: Card, path: Path) -> Card:
    records, given, lines = Records(path), dict(card.given), {}
    for names in _CSA_FILE_LINES:
        values = records.numbers(len(names.split()), names)
        for name, value in zip(names.split(), values, strict=True):
            with records.blame():
                given[name] = setting(f"{name}={value}", CSA_KEYWORDS, names)[1]
            lines[name] = records.line_number
    if not records.at_end:
        records.filled_line()
        raise records.error("there is more after NDIFF, the last value", "Remove it.")
    return replace(card, given=given, lines=lines, path=path, first_line=1)


def _check_csa(card: Card) -> None:
    for low, high in (("JSTART", "JEND"), ("IS1", "IS2"), ("NCONF_IN", "NCONF")):
        if card[low] > card[high]:
            raise card.error(f"{low} is above {high}", f"Raise {high} to {card[low]}.", low)
    if not card["N1"] + card["N2"] + card["N6"]:
        raise card.error("N1, N2 and N6 are 0, so a seed gives no trials", "Raise one.", "N6")


def _read_mcm(records: Records, control: Card) -> Mcm:
    card = records.card(MCM_KEYWORDS, "the MCM card")
    low = card["TMIN"]
    high = card["TMAX"] or max(low, 298.0)
    if low > high:
        raise card.error("TMIN is above TMAX", "Raise TMAX, or leave it out.", "TMAX")
    if "TMAX" in card and high > low and not card["NSTEPH"]:
        card.warn("TMAX", "TMAX is never reached, since NSTEPH is 0")
    windows = []
    for _ in range(card["NWINDOW"]):
        first, last = records.integers(2, "a window of the MCM card")
        windows.append(Window(first, last, records.line_number))
    settings = WalkSettings(
        most_accepted=card["MAXACC"],
        most_rejected_in_a_row=card["MAXTRIAL"],
        most_failed_in_an_iteration=card["MAXTRIAL_ITER"],
        most_generated_in_an_iteration=control["MAXGEN"],
        most_overlaps_in_a_row=control["MAXOVERLAP"],
        most_repeats=card["MAXREPM"],
        rebuild_fraction=card["RANFRACT"],
        overlap=card["OVERLAP"] * KCAL,
        temperatures=(low, high),
        heating_steps=card["NSTEPH"],
        cooling_steps=card["NSTEPC"],
    )
    return Mcm(card, settings, tuple(windows))
