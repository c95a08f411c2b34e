"""Draws each score against its target."""

from collections.abc import Sequence
from pathlib import Path
from typing import Final

from matplotlib.figure import Figure

from benchmarks.scores import Score

_MET, _MISSED = "#2b7a9b", "#d9822b"
_WIDEST: Final = 2.0


def draw(scores: Sequence[Score], path: Path) -> None:
    figure = Figure(figsize=(10, 1 + 0.3 * len(scores)), layout="constrained")
    axes, rows = figure.subplots(), range(len(scores))
    colours = [_MET if score.reach >= 1 else _MISSED for score in scores]
    axes.barh(rows, [min(score.reach, _WIDEST) for score in scores], 0.7, color=colours)
    axes.axvline(1, color="black", linewidth=1)
    axes.set_yticks(rows, [score.name for score in scores])
    axes.set(xlim=(0, _WIDEST), ylim=(len(scores) - 0.5, -0.5))
    axes.set_xticks([0, 0.5, 1, 1.5, 2], ["0", "0.5", "the target", "1.5", "2 or more"])
    axes.set_xlabel("Times the target: longer is better, and orange falls short")
    figures = axes.secondary_yaxis("right")
    labels = [f"{s.form.format(s.value)}  (target {s.form.format(s.target)})" for s in scores]
    figures.set_yticks(rows, labels)
    for side in axes, figures:
        side.tick_params(axis="y", length=0)
    figure.savefig(path, dpi=110, metadata={"Software": None} if path.suffix == ".png" else None)
