"""The meaning of the keywords of indentation (SOP-GPU manual, 6.9)."""

from dataclasses import replace
from typing import Any

import numpy as np

from openmm_cg.common.units import ANGSTROM, KCAL
from openmm_cg.formats.sopgpu.config import Config
from openmm_cg.formats.sopgpu.indentation_keywords import NEVER_READ
from openmm_cg.formats.sopgpu.indentation_output import ConnectScript, Scenery, TableWriter
from openmm_cg.simulation import Output, RunSettings
from openmm_cg.simulation.protocols.indentation import Indentation
from openmm_cg.simulation.protocols.indentation_surfaces import (
    DiscreteSurface,
    FlatSurface,
    Surface,
)

_MODE = "indentation"


def with_indentation(config: Config, settings: RunSettings) -> RunSettings:
    """The run with its tip, its surface and their output, if the file asks for them."""
    if not config.get(_MODE):
        return settings
    is_first = settings.runs_in_job == 1 or settings.trajectory == config.get("firstrun")
    if is_first:
        _warn_of_idle_keywords(config)
    indentation = _indentation(config, settings)
    table = config.file_name("indentationOutput", settings.trajectory)
    outputs = [*settings.outputs]
    if grid := drawn_grid(config):
        scenery = Scenery(indentation, grid, config.get("indentationCantLength") * ANGSTROM)
        outputs = [scenery.added_to(output) for output in outputs]
        if is_first:
            script = config.file_name("indentationSurfConnectFile", settings.trajectory)
            outputs.append(Output(ConnectScript(grid.size), script, None))
    outputs.append(Output(TableWriter(), table, config.get("indentationOutputFreq")))
    return replace(settings, protocols=(*settings.protocols, indentation), outputs=tuple(outputs))


def drawn_grid(config: Config) -> DiscreteSurface | None:
    """The surface, if it and the cantilever follow the beads in trajectories and structures."""
    is_drawn = config.get("indentationShowTipSurf") or config.get("indentationDiscreteSurf")
    return _grid(config) if config.get(_MODE) and is_drawn else None


def _indentation(config: Config, settings: RunSettings) -> Indentation:
    step_size, steps = settings.dynamics.step_size, config.get("nav")
    stiffness_unit, time_unit = KCAL / ANGSTROM**2, step_size / config.require("timestep")
    stiffness = config.get("indentationKs", config.get("indentationTipKs"))
    retraction = config.get("indentationRetractionStep")
    tip = "indentationTip" if "indentationTip" in config else "indentationChip"
    indentation = Indentation(
        base=_length(config, "indentationChip"),
        tip=_length(config, tip),
        direction=config.require("indentationDirection", _MODE),
        speed=_length(config, "indentationDeltaX") / (steps * step_size),
        radius=_length(config, "indentationTipR"),
        stiffness=(stiffness or config.require("indentationKs", _MODE)) * stiffness_unit,
        friction=config.get("indentationTipZeta") * stiffness_unit * time_unit,
        surface=_surface(config),
        period=steps,
        averaging=config.get("indentationOutputFreq"),
        retract_at=retraction if retraction >= 0 else None,
        on_axis=config.get("indentationFixTrans"),
        move_surface=config.get("indentationMoveSurface"),
        **_wall(config, "Tip"),
    )
    with config.blame("indentationTipZeta" if "indentationTipZeta" in config else "indentationKs"):
        indentation._check_step(step_size)
    with config.blame(tip):
        indentation._check_clearance(settings.model, settings.model.beads.positions)
    return indentation


def _surface(config: Config) -> Surface:
    if config.get("indentationDiscreteSurf"):
        return _grid(config)
    return FlatSurface(legacy=config.get("indentationSurfLegacy"), **_plane(config))


def _grid(config: Config) -> DiscreteSurface:
    return DiscreteSurface(
        size=config.get("indentationSurfaceSize"),
        spacing=_length(config, "indentationSurfaceStep"),
        cutoff=_length(config, "indentationPairsCutoff"),
        **_plane(config),
    )


def _plane(config: Config) -> dict[str, Any]:
    return _wall(config, "Surf") | {
        "position": _length(config, "indentationSurfaceR0"),
        "normal": config.require("indentationSurfaceN", _MODE),
    }


def _wall(config: Config, part: str) -> dict[str, Any]:
    return {
        "epsilon": config.get(f"indentation{part}El") * KCAL,
        "sigma": config.get(f"indentation{part}Sigma") * ANGSTROM,
        "a": config.get(f"indentation{part}A"),
        "b": config.get(f"indentation{part}B"),
    }


def _length(config: Config, name: str) -> Any:
    return np.multiply(config.require(name, _MODE), ANGSTROM)


def _warn_of_idle_keywords(config: Config) -> None:
    for name, instead in NEVER_READ.items():
        if name in config and config.get(name) != config.get(instead):
            config.warn(name, f"has no effect, as in SOP-GPU; set '{instead}'")
    if "indentationTipKs" in config:
        fate = "gives way to" if "indentationKs" in config else "is read as"
        config.warn("indentationTipKs", f"{fate} 'indentationKs'")
    if config.get("indentationSurfLegacy") and config.get("indentationDiscreteSurf"):
        config.warn("indentationSurfLegacy", "has no effect on a discrete surface")
