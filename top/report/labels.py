"""Names on a picture: kept apart, and in a font that has their letters."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
from matplotlib import font_manager

from top.report.placing import Room

#: Where a name is tried, in points beyond its dot.
_DISTANCES = (2, 12, 24, 38, 54, 72)
_ACROSS, _UP = {0: "center", 1: "left", -1: "right"}, {0: "center", 1: "bottom", -1: "top"}


def place(axes: Any, names: Sequence[str], points: np.ndarray, radii: np.ndarray) -> int:
    """Write each name where it covers no other name and no dot. Return how many found no such place."""
    figure = axes.figure
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # nothing may move any more
    scale, frame = figure.dpi / 72, axes.get_window_extent()
    room = Room(
        frame.get_points(), axes.transData.transform(points), scale * radii, [scale * d for d in _DISTANCES]
    )
    dropped = 0
    for k, (name, point) in enumerate(zip(names, points, strict=True)):
        probe = axes.text(0, 0, name, fontsize=8)
        size = probe.get_window_extent().padded(1).size
        probe.remove()
        if found := room.take(k, size):
            _write(axes, name, point, found.offset / scale, found.direction, found.far)
        else:
            dropped += 1
    return dropped


def _write(axes: Any, name: str, point: Any, offset: Any, direction: Any, far: bool) -> None:
    line = {"arrowstyle": "-", "color": "#888888", "linewidth": 0.5, "shrinkA": 0} if far else None
    backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 0.3}
    alignment = {"ha": _ACROSS[direction[0]], "va": _UP[direction[1]]}
    axes.annotate(
        name,
        point,
        offset,
        textcoords="offset points",
        fontsize=8,
        arrowprops=line,
        bbox=backing,
        zorder=6,
        **alignment,
    )


def fonts_for(texts: Iterable[str]) -> tuple[list[str], set[str]]:
    """The usual font and installed ones that fill its gaps, and the letters that none has."""
    usual = font_manager.findfont(font_manager.FontProperties())
    families = ["sans-serif"]
    missing = {letter for text in texts for letter in text if ord(letter) not in _letters(usual)}
    for font in font_manager.fontManager.ttflist if missing else ():
        regular = font.style == "normal" and font.weight == 400 and "Last Resort" not in font.name
        if (
            regular
            and missing
            and (found := {letter for letter in missing if ord(letter) in _letters(font.fname)})
        ):
            families.append(font.name)
            missing -= found
    return families, missing


@cache
def _letters(path: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()
