"""A chain in three dimensions, as an SVG picture that rotate.js can turn."""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from openmm_cg.analysis.report.content import View
from openmm_cg.common.arrays import Floats, Ints

_MOST_BEADS = 2000
_LONGEST_JOINED_STRIDE = 4
# Half the width and the height of the picture, in its own units.
_WIDTH, _HEIGHT = 1300, 900
_GREY = "#c3c9d1"


def stride_of(view: View) -> int:
    return math.ceil(len(view.positions) / _MOST_BEADS)


def colours_at(fractions: Floats) -> list[str]:
    """From blue at 0 to red at 1."""
    return [to_hex(colour) for colour in colormaps["turbo"](0.08 + 0.84 * fractions)]


def as_svg(view: View) -> str:
    """Each bond is a line, and the nearer ones come later. Only numbers go into it."""
    stride = stride_of(view)
    shown = [each[::stride] for each in (view.positions, view.behind) if each is not None]
    chains = _facing_the_reader(np.array(shown))
    pairs = _joined(view.fragments[::stride], stride)
    values = view.values[::stride][pairs].mean(axis=1)
    fractions = (values - view.values.min()) / (np.ptp(view.values) or 1)
    is_dotted = stride > _LONGEST_JOINED_STRIDE
    width = float(np.clip(420 / math.sqrt(len(pairs)), 32 if is_dotted else 12, 42))
    ends = chains[:, pairs].reshape(-1, 6).round().astype(int)
    styles = [f'stroke="{colour}"' for colour in colours_at(fractions)]
    styles += [f'stroke="{_GREY}" stroke-width="{0.6 * width:.0f}"'] * (len(ends) - len(pairs))
    lines = [
        '<line x1="{}" y1="{}" data-z1="{}" x2="{}" y2="{}" data-z2="{}" {}/>'.format(
            *ends[place], styles[place]
        )
        for place in np.argsort(ends[:, 2] + ends[:, 5])
    ]
    return (
        f'<svg class="view" viewBox="{-_WIDTH} {-_HEIGHT} {2 * _WIDTH} {2 * _HEIGHT}" role="img" '
        f'aria-label="The chain of beads" stroke-linecap="round" stroke-width="{width:.0f}">'
        f"{''.join(lines)}</svg>"
    )


def _facing_the_reader(chains: Floats) -> Floats:
    """The longest axis across and the shortest in depth, scaled to fill the picture."""
    points = chains.reshape(-1, 3) - chains.mean(axis=(0, 1))
    axes = np.linalg.eigh(points.T @ points).eigenvectors[:, ::-1]
    # SVG's y points down and our z at the reader: a left-handed frame shows no mirror image.
    axes[:, 2] *= -np.sign(np.linalg.det(axes))
    points = points @ axes
    points -= (points.min(axis=0) + points.max(axis=0)) / 2
    reach = (np.abs(points[:, :2]) / (_WIDTH, _HEIGHT)).max()
    return np.asarray(0.9 * points / (reach or 1)).reshape(chains.shape)


def _joined(fragments: Ints, stride: int) -> Ints:
    """A bead with no neighbour is joined to itself, and so drawn as a dot."""
    is_joined = (fragments[1:] == fragments[:-1]) & (stride <= _LONGEST_JOINED_STRIDE)
    firsts = np.flatnonzero(is_joined)
    alone = np.setdiff1d(np.arange(len(fragments)), [firsts, firsts + 1])
    return np.column_stack([np.append(firsts, alone), np.append(firsts + 1, alone)])
