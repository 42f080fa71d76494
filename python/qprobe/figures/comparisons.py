"""Figures of a scan, and of several results side by side."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..groups import scan_axes
from .captions import abridged, place_legend, room, wrapped
from .entropies import HOLLOW
from .quantities import Quantity
from .style import COLOURS, MARKERS, NEGLIGIBLE, axis_label, colour_mesh, curve, curve_panels, first_of, grid

MAX_PANELS = 8
MAX_ROWS_OF_MAPS = 4
DENSE = 25  # more points than this get a band in place of error bars
Cases = dict[str, list[Quantity]]  # by the user's label


class Comparison:
    def __init__(self, names: Mapping[str, str], notes: Sequence[str]) -> None:
        self.names, self.notes = names, list(notes)

    def name_of(self, coordinate: xr.DataArray) -> str:
        name = str(coordinate.attrs.get("scanned", coordinate.name)).replace(".", "_")
        return self.names.get(name, name)

    def value_at(self, coordinate: xr.DataArray, place: int) -> str:
        value = coordinate.values[place]
        return str(value) if isinstance(value, str) else f"{self.name_of(coordinate)} = {value:.4g}"

    def hold(self, quantities: list[Quantity], axis: str) -> list[Quantity]:
        note = self.value_at(quantities[0].values[axis], 0)
        self.notes += [note] * (note not in self.notes)
        return [each.at(**{axis: 0}) for each in quantities]

    def cases_along(self, quantities: list[Quantity], axis: str) -> Cases:
        """As many as there are colours, evenly spread."""
        coordinate = quantities[0].values[axis]
        places = np.unique(np.linspace(0, len(coordinate) - 1, len(COLOURS)).round().astype(int))
        if len(places) < len(coordinate):
            self.notes.append(f"{len(places)} of the {len(coordinate)} values")
        return {
            self.value_at(coordinate, at): [each.at(**{axis: at}) for each in quantities] for at in places
        }

    def of_scan(self, quantities: list[Quantity]) -> Figure:
        """The parameter with the most values goes across, or else tells the curves or maps apart."""
        values = quantities[0].values
        axes = sorted(
            scan_axes(values).values(),
            key=lambda axis: (values[axis].dtype.kind in "UO", -values.sizes[axis]),
        )
        own = values.ndim - len(axes)
        for axis in axes[1 if own else 2 :]:
            quantities = self.hold(quantities, axis)
        if not axes:
            return self.side_by_side({"": quantities})
        is_number = values[axes[0]].dtype.kind not in "UO"
        if own == 0 and len(axes) > 1:
            return self.side_by_side(self.cases_along(quantities, axes[1]))
        if is_number and (own == 0 or (own == 1 and values.sizes[axes[0]] > len(COLOURS))):
            for each in quantities:
                each.values = each.values.transpose(..., axes[0])
            return self.side_by_side({"": quantities})
        return self.side_by_side(self.cases_along(quantities, axes[0]))

    def side_by_side(self, cases: Cases) -> Figure:
        for label, quantities in cases.items():
            while quantities[0].values.ndim > 2:
                quantities = self.hold(
                    quantities, str(quantities[0].values.dims[1 if quantities[0].values.ndim == 3 else 0])
                )
            cases[label] = quantities
        first = next(iter(cases.values()))
        are_maps = first[0].values.ndim == 2
        shown = min(
            *map(len, cases.values()), MAX_ROWS_OF_MAPS if are_maps and len(cases) > 1 else MAX_PANELS
        )
        self.notes += first_of(shown, max(map(len, cases.values())), "quantities")
        captions = [each.caption for each in first[:shown]]
        if len(set(captions)) == 1:
            self.notes[:0], captions = filter(None, abridged(captions[:1])), shown * [""]
        figure = self.maps(cases, captions) if are_maps else self.curves(cases, captions)
        if not figure.legends and self.notes:
            title = figure.suptitle(wrapped(self.notes, "   ", room(figure)), parse_math=False)
            figure.set_figheight(figure.get_figheight() + title.get_window_extent().height / figure.dpi)
        return figure

    def label_axis(self, axes: Axes, coordinate: xr.DataArray, side: str) -> None:
        is_scanned = "scanned" in coordinate.attrs
        text = self.name_of(coordinate) if is_scanned else axis_label(coordinate.name)
        (axes.set_xlabel if side == "x" else axes.set_ylabel)(text, parse_math=not is_scanned)

    def curves(self, cases: Cases, captions: list[str]) -> Figure:
        first = next(iter(cases.values()))
        # If one curve is only an upper bound, the longer label says so.
        labels = [max((each[at].label for each in cases.values()), key=len) for at in range(len(captions))]
        figure, all_axes = curve_panels(labels, wide=True)
        for panel, axes in enumerate(all_axes):
            for style, quantities in enumerate(cases.values()):
                draw_curve(axes, quantities[panel], style)
            values = first[panel].values
            if values.ndim == 0:
                axes.set(xticks=[], xlim=(-0.5, len(cases) - 0.5), xlabel="")
            else:
                self.label_axis(axes, values[values.dims[0]], "x")
            entitle(axes, panel, captions[panel], all_axes)
        marks = dict(zip(*reversed(figure.axes[0].get_legend_handles_labels()), strict=True))
        entries = {
            label: handle for label, handle in zip(cases, all_axes[0].containers, strict=True) if label
        } | marks
        if entries:
            labels = [wrapped(abridged([label]), " ", room(figure) - 0.6) for label in entries]
            place_legend(figure, list(entries.values()), labels, self.notes, tex=False)
        return figure

    def maps(self, cases: Cases, captions: list[str]) -> Figure:
        """The maps of one quantity share their scale."""
        count = len(cases) * len(captions)
        columns = (
            min(count, 2)
            if len(cases) == 1
            else len(cases)
            if len(cases) <= 3 or len(captions) > 1
            else 2 + (len(cases) > 4)
        )
        figure, all_axes = grid(count, columns, 1.9, 3.2 if count == 1 else 2.5)
        for row, caption in enumerate(captions):
            panels = all_axes[row * len(cases) : (row + 1) * len(cases)]
            shown = [quantities[row] for quantities in cases.values()]
            everything = np.concatenate([each.values.values.ravel() for each in shown])
            for at, (axes, label, each) in enumerate(zip(panels, cases, shown, strict=True)):
                values = each.values
                for axis in set(values.dims) - set(scan_axes(values).values()):  # other points' momenta
                    values = values.dropna(axis, how="all") if np.isfinite(values).any() else values
                mesh, extend = colour_mesh(axes, values, each.signed, everything)
                for side, axis in zip("yx", each.values.dims, strict=True):
                    self.label_axis(axes, each.values[axis], side)
                entitle(axes, row * len(cases) + at, ", ".join(filter(None, [label, caption])), all_axes)
            figure.colorbar(mesh, ax=panels, pad=0.02, extend=extend, label=shown[0].label)
        return figure


def entitle(axes: Axes, panel: int, text: str, all_axes: list[Axes]) -> None:
    letter = f"({chr(ord('a') + panel % 26)}) " if len(all_axes) > 1 else ""
    columns = getattr(axes.get_gridspec(), "ncols", 1)
    width = float(axes.figure.bbox.width / axes.figure.dpi) / columns - 0.9
    axes.set_title(wrapped(abridged([letter + text]), " ", width), loc="left", parse_math=False)


def draw_curve(axes: Axes, quantity: Quantity, style: int) -> None:
    if quantity.values.ndim == 0:
        x = xr.DataArray([style], name="sample")
        y, errors = (each.expand_dims("sample") for each in (quantity.values, quantity.errors))
    else:
        y, errors = quantity.values, quantity.errors
        x = y[y.dims[0]]
    colour, order = COLOURS[style % len(COLOURS)], np.argsort(x.values)
    known = order[np.isfinite(y.values[order])]
    has_errors = bool((errors > NEGLIGIBLE).any())
    if len(x) > DENSE and has_errors:
        low, high = (y - errors).values[order], (y + errors).values[order]
        axes.fill_between(x.values[order], low, high, color=colour, alpha=0.25, linewidth=0)
    elif has_errors and x.name != "sample":
        axes.plot(x.values[known], y.values[known], color=colour, linewidth=0.6)
    curve(axes, x, y, None if len(x) > DENSE else errors, style)
    if quantity.trusted is None:
        return
    doubts = (quantity.trusted.values.ravel() == 0) & np.isfinite(y.values)
    if doubts.any():
        axes.plot(x.values[doubts], y.values[doubts], MARKERS[style % len(MARKERS)], color=colour, **HOLLOW)
        axes.figure.axes[0].plot([], [], "o", color="grey", label="not trusted", **HOLLOW)
