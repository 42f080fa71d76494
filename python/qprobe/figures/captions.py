"""The legend or heading above a figure's panels, in a strip added on top so that it covers no data.

Operators are the user's text. They are never read as TeX, and are wrapped to the width of the figure.
"""

import re
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .style import text_width

LETTERS = "ABCDEFGH"
TUPLE_LENGTH = 240  # characters for the operators of one tuple, beyond which their middles are left out
HANDLE_WIDTH = 0.55  # inches for a legend's marker and the gaps around it
MARGIN = 0.1
UNBROKEN = re.compile(r"[^ +*]{1,20}[ +*]*|[ +*]")  # a line ends after a factor, and not inside a number


def abridged(operators: Sequence[str]) -> list[str]:
    half = TUPLE_LENGTH // len(operators) // 2
    if sum(map(len, operators)) <= TUPLE_LENGTH:
        return list(operators)
    return [text if len(text) <= 2 * half + 3 else f"{text[:half]} … {text[-half:]}" for text in operators]


def wrapped(pieces: Sequence[str], gap: str, width: float) -> str:
    """Joins the pieces with commas. A line breaks inside a piece only if that is too wide on its own."""
    lines: list[str] = []
    for place, piece in enumerate(pieces):
        piece += "," if place + 1 < len(pieces) else ""
        if lines and text_width(lines[-1] + gap + piece) <= width:
            lines[-1] += gap + piece
            continue
        lines.append("")
        for part in UNBROKEN.findall(re.sub(r"\s", " ", piece)):
            if lines[-1] and text_width(lines[-1] + part) > width:
                lines.append("")
            lines[-1] += part
    return "\n".join(line.rstrip() for line in lines)


def heading(figure: Figure, operators: Sequence[str], notes: Sequence[str] = ()) -> None:
    """Says which operator each letter in the panels' brackets stands for."""
    named = [f"{letter} = {text}" for letter, text in zip(LETTERS, abridged(operators), strict=False)]
    title = figure.suptitle(wrapped([*named, *notes], "   ", room(figure)), parse_math=False)
    figure.set_figheight(figure.get_figheight() + title.get_window_extent().height / figure.dpi)


def legend_above(figure: Figure, notes: Sequence[str] = ()) -> None:
    """One legend for all panels, with each label once."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    # The curves with error bars are the estimates, which come before the marks that qualify them.
    labels = sorted(entries, key=lambda label: isinstance(entries[label], Line2D))
    if labels:
        place_legend(figure, [entries[label] for label in labels], labels, notes, tex=True)


def tuple_legend(figure: Figure, tuples: dict[int, list[str]], notes: Sequence[str] = ()) -> None:
    """Names the curves of the first panel, which are these tuples in order, by their operators."""
    names = [abridged(operators) for operators in tuples.values()]
    numbered = [
        [*name, f"tuple {index}"] if names.count(name) > 1 else name
        for index, name in zip(tuples, names, strict=True)
    ]
    labels = [wrapped(name, " ", room(figure) - HANDLE_WIDTH) for name in numbered]
    marks, mark_labels = figure.axes[0].get_legend_handles_labels()
    place_legend(figure, [*figure.axes[0].containers, *marks], [*labels, *mark_labels], notes, tex=False)


def room(figure: Figure) -> float:
    """The inches that a line may take. Hinting widens text by a few percent at a low resolution."""
    return 0.92 * (float(figure.get_figwidth()) - 2 * MARGIN)


def place_legend(
    figure: Figure, handles: list[Any], labels: list[str], notes: Sequence[str], tex: bool
) -> None:
    widest = max(text_width(line, tex) for label in labels for line in label.split("\n"))
    columns = max(1, min(len(labels), int(room(figure) / (widest + HANDLE_WIDTH))))
    title = wrapped(notes, "   ", room(figure)) or None
    # The labels are set afterwards, since matplotlib drops one that starts with an underscore.
    legend = figure.legend(
        handles, len(labels) * ["-"], loc="upper center", ncols=columns, title=title, columnspacing=1.2
    )
    legend.get_title().set_parse_math(False)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=tex)
    height, strip = figure.get_figheight(), 1.05 * legend.get_window_extent().height / figure.dpi + 0.05
    figure.set_figheight(height + strip)
    figure.set_layout_engine("constrained", rect=(0, 0, 1, height / (height + strip)))
