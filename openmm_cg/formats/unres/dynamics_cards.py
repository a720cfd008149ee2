"""The cards of MD and of replica exchange (UNRES manual, 8.1.6 and 8.1.7)."""

from dataclasses import dataclass

import numpy as np

from openmm_cg.common.limits import TRAJECTORIES, check_count
from openmm_cg.formats.unres.cards import Card, Records
from openmm_cg.formats.unres.keywords import (
    Keyword,
    Keywords,
    Refused,
    count,
    flag,
    not_negative,
    positive,
)

THERMOSTATS = {"TBF", "LANG", "NOSEHOOVER96"}

_FIXED_STEP = Refused("the time step is fixed", "Remove it, and lower DT if the run fails.")
_BY_TERM = Refused("RESPA splits the forces by term, and not by distance")
_NO_SURFACE = Refused("friction does not depend on the exposed surface")
_NO_POINCARE = Refused("there is no Nosé-Poincaré thermostat", "Use NOSEHOOVER96.")
_OWN_CHECKPOINTS = Refused("each trajectory has a checkpoint of its own")
_FRAME_AT_EXCHANGE = "A frame at each exchange, but still a file for each trajectory"

MD_KEYWORDS: Keywords = {
    "NSTEP": count(1_000_000, "The steps of velocity Verlet; `--steps` replaces it"),
    "DT": positive(0.1, "The step, in mtu of 48.9 fs"),
    "T_BATH": positive(
        300.0, "The temperature, K. Without it here, that of the control card counts"
    ),
    "NTWE": count(100, "The steps between rows of energies; 0 for none"),
    "PRINT_COMPON": flag("The rows have each term"),
    "NTWX": count(1000, "The steps between frames; 0 for none"),
    "MDPDB": flag("Frames are written as PDB, in place of `.x` and DCD"),
    "XTC": flag("Ours: XTC files take the place of the DCD files"),
    "TRAJ1FILE": flag(_FRAME_AT_EXCHANGE, "RE"),
    "TBF": flag("Berendsen's thermostat"),
    "TAU_BATH": positive(1.0, "Its coupling time, mtu; at least `DT`", needs="TBF"),
    "RESET_MOMENT": count(
        1000, "The steps between removals of overall motion; 0 for never", needs="TBF"
    ),
    "RESET_VEL": count(1000, "The steps between fresh velocities; 0 for never", needs="TBF"),
    "LANG": Keyword(
        int,
        0,
        "1 is Langevin dynamics by BAOAB",
        only=(0, 1),
        otherwise=Refused("there is one Langevin scheme", "Use LANG=1."),
    ),
    "ETAWAT": positive(0.8904, "The solvent's viscosity, mPa·s", needs="LANG"),
    "RWAT": not_negative(1.4, "The radius of a solvent molecule, Å", needs="LANG"),
    "SCAL_FRIC": positive(0.02, "A factor on the drag of Stokes's law", needs="LANG"),
    "NOSEHOOVER96": flag("One Nosé-Hoover thermostat"),
    "Q_NP": positive(
        0.1,
        "Its mass. The manual gives no unit: we take kcal/mol·mtu² for each degree of freedom",
        needs="NOSEHOOVER96",
    ),
    "RESPA": flag("Slow terms act once in `DT`"),
    "NTIME_SPLIT": count(
        1, "The other terms and the thermostat act so many times", 1, most=1024, needs="RESPA"
    ),
    "MAXTIME_SPLIT": count(
        64, "The split never adapts, so if given it must equal `NTIME_SPLIT`", 1, needs="RESPA"
    ),
    "XIRESP": flag("The thermostat acts in the inner steps, as it always does here", "RESPA"),
    "USAMPL": flag("Umbrella sampling; its records follow"),
    "EQ_TIME": not_negative(1e4, "The time from which the umbrellas act, mtu", needs="USAMPL"),
    "MUCA_TMAX": positive(
        None,
        "Ours: the energies of all temperatures from `T_BATH` to this are sampled evenly, K",
        needs="MUCA",
    ),
    "MUCA_LEARN": count(
        None,
        "Ours: the steps in which the weights are learnt, at least 100·`NTWE`",
        1,
        needs="MUCA",
        unset="half of `NSTEP`",
    ),
    **dict.fromkeys(("DAMAX", "DVMAX", "EDRIFTMAX"), _FIXED_STEP),
    **dict.fromkeys(("R_CUT", "LAMBDA"), _BY_TERM),
    **dict.fromkeys(("SURFAREA", "RESET_FRICMAT"), _NO_SURFACE),
    **dict.fromkeys(("NOSEPOINCARE99", "NOSEPOINCARE01"), _NO_POINCARE),
    "REST": Refused("UNRES's restart files are not read", "Remove it, and run with --resume."),
    "REST1FILE": _OWN_CHECKPOINTS,
    "LARGE": Refused("there is no output for debugging", "Use PRINT_COMPON and NTWE=1."),
    "RATTLE": Refused("the model says which bonds are rigid"),
}
EXCHANGE_KEYWORDS: Keywords = {
    "NREP": count(3, "The number of temperatures", 1, most=1000),
    "NSTEX": count(1000, "The steps between exchanges", 1),
    "RETMIN": positive(10.0, "The first of evenly spaced temperatures, K"),
    "RETMAX": positive(1000.0, "The last of them, K"),
    "TLIST": flag("The temperatures follow instead, in a record of their own"),
    "MLIST": flag("The number of trajectories at each temperature follows likewise"),
    "HREMD": count(1, "So many cards of weights each run at every temperature", 1, most=1000),
    "TONLY": flag("Swap temperatures only, and not weights or umbrellas"),
    "SYNC": flag("Trajectories keep in step, as they always do here"),
    "TRAJ1FILE": flag(_FRAME_AT_EXCHANGE),
    "REST1FILE": _OWN_CHECKPOINTS,
}


@dataclass(frozen=True)
class Ladder:
    """The temperatures of replica exchange, and the number of trajectories at each."""

    card: Card
    temperatures: list[float]
    counts: list[int]


def read_md_card(records: Records, control: Card) -> Card:
    card = records.card(MD_KEYWORDS, "the MD card")
    modes = {name for name in ("RE", "MUCA") if name in control}
    modes |= {name for name, value in card.given.items() if value}
    _check_modes(card, modes)
    idle: dict[str, list[str]] = {}
    for name in card.given:
        if (mode := card.needs(name)) and mode not in modes:
            idle.setdefault(mode, []).append(name)
    for mode, names in idle.items():
        card.warn(names[0], f"no effect from {', '.join(names)} without {mode}")
    if card["RESPA"] and card["NTIME_SPLIT"] != card["MAXTIME_SPLIT"]:
        problem = "the adaptive splitting of steps is not carried out"
        if "MAXTIME_SPLIT" in card:
            raise card.error(problem, "Make MAXTIME_SPLIT equal NTIME_SPLIT.", "MAXTIME_SPLIT")
        card.warn("RESPA", f"{problem}, so NTIME_SPLIT stays {card['NTIME_SPLIT']}")
    return card


def read_ladder(records: Records) -> Ladder:
    card = records.card(EXCHANGE_KEYWORDS, "the REMD card")
    size = card["NREP"]
    temperatures = np.linspace(card["RETMIN"], card["RETMAX"], size).tolist()
    if card["TLIST"]:
        if idle := [name for name in ("RETMIN", "RETMAX") if name in card]:
            card.warn(idle[0], f"no effect from {', '.join(idle)} beside TLIST")
        temperatures = records.numbers(size, "the temperatures of TLIST")
        if min(temperatures) <= 0:
            raise records.error("a temperature of TLIST is not positive", "Give them in K.")
    counts = records.integers(size, "the counts of MLIST") if card["MLIST"] else [1] * size
    if min(counts) < 1:
        raise records.error("a temperature has no trajectory", "Give each 1 or more.")
    with records.blame():
        check_count(sum(counts), TRAJECTORIES, "trajectories")
    return Ladder(card, temperatures, counts)


def _check_modes(card: Card, modes: set[str]) -> None:
    baths = sorted(modes & THERMOSTATS)
    card.one_of(*baths)
    for mode in sorted(modes & {"RE", "MUCA", "USAMPL"}):
        if not baths:
            raise card.error(f"{mode} needs a thermostat", "Add LANG=1.")
        if baths == ["TBF"]:
            card.warn("TBF", f"TBF does not sample the canonical ensemble, which {mode} assumes")
    if "MUCA" in modes:
        if others := sorted(modes & {"RE", "RESPA", "USAMPL"}):
            raise card.error(f"MUCA cannot be run with {others[0]}", "Keep one.", others[0])
        if "MUCA_TMAX" not in card:
            remedy = "Add MUCA_TMAX=, the highest temperature to cover. T_BATH is the lowest."
            raise card.error("MUCA needs a range of temperatures", remedy)
        if card["NTWE"] == 0:
            raise card.error("MUCA learns from the energies", "Give NTWE above 0.", "NTWE")
