"""Figures stay legible at high orders and with any operator's text, and list only what they draw."""

import itertools
import shutil

import conftest
import h5py
import numpy as np
import pytest
import qprobe as package
from matplotlib.backends.backend_agg import FigureCanvasAgg

FIXTURES = conftest.ROOT / "tests/fixtures/format1"
PAIR = """
[matter]
site = "spin"
lattice = { shape = [2] }
terms = "Z(0)*Z(1) + 0.7*X(0) + 0.4*Y(1)"
[state]
kind = "product"
pattern = "u+"
[protocol]
kind = "correlators"
operators = ["Z(0)", "X(1)"]
"""
GRID = "{ from = 0, to = 2, count = 5 }"
LONG = "+".join(f"0.{site + 1}2345*Z({site})*Z({site + 1})" for site in range(40))
TEX = [r"$\nonsense{Z(0)$", r"_cost in $ & 5% #1 ^~\$ μ", r"$a$ \\"]


def edited(tmp_path, source, edit):
    path = shutil.copy(source / "result.h5", tmp_path / "edited.h5")
    with h5py.File(path, "r+") as file:
        edit(file)
    return package.load(path)


def renamed(tmp_path, source, name):
    def rename(file):
        file["operators"][...] = [name(text) for text in file["operators"].asstr()]

    return edited(tmp_path, source, rename)


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def captions(figure):
    return [*figure.texts, *(figure.legends[0].get_texts() if figure.legends else [])]


def assert_legible(figure):
    """No title, label or legend leaves the figure, or covers another or a panel."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    parts = [*figure.texts, *figure.legends]
    for axes in figure.axes:
        labels = (axes.title, axes.xaxis.label, axes.yaxis.label, axes.yaxis.offsetText)
        parts += [axes.patch, *(label for label in labels if label.get_text())]
        parts += [axes.get_legend()] if axes.get_legend() else []
    boxes = [(part, part.get_window_extent(canvas.get_renderer()).padded(-1)) for part in parts]
    for part, box in boxes:
        assert all(figure.bbox.contains(x, y) for x, y in box.corners()), part
    for (one, box), (other, other_box) in itertools.combinations(boxes, 2):
        assert not box.overlaps(other_box), (one, other)


@pytest.mark.parametrize("order", [4, pytest.param(6, marks=pytest.mark.long)])
def test_high_orders_fit_with_short_and_long_operators(qprobe, order):
    delays = ", ".join([GRID, GRID, *(order - 3) * ["0.3"]])
    tuples = [[slot % 2 for slot in range(order)], [int(slot > 0) for slot in range(order)]]
    spectrum = f"spectrum = {{ omega = {GRID}, broadening = 2.0 }}"
    folder = qprobe.run(f"{PAIR}order = {order}\ntuples = {tuples}\ndelays = [{delays}]\n{spectrum}").folder
    assert_legible(package.plot(package.load(folder), "sector-maps"))
    result = renamed(qprobe.folder, folder, lambda text: f"{text}+{LONG}")
    for kind in ("spectrum", "sectors"):
        assert_legible(package.plot(result, kind))


@pytest.mark.parametrize("kind", ["light-cone", "sectors", "spectrum", "temperature"])
def test_operators_are_shown_as_written(tmp_path, kind):
    result = renamed(tmp_path, FIXTURES / "spectrum", lambda text: " ".join([TEX[1], text, TEX[0], TEX[2]]))
    figure = package.plot(result, kind)
    assert_legible(figure)
    text = captions(figure)[0]
    assert not text.get_parse_math()
    assert all(piece in text.get_text().replace("\n", " ") for piece in TEX)


def test_long_operators_that_differ_only_in_the_middle_are_told_apart(tmp_path):
    result = renamed(tmp_path, FIXTURES / "spectrum", lambda text: f"{LONG}+{text}+{LONG}")
    figure = package.plot(result, "temperature")
    assert_legible(figure)
    labels = legend(figure)
    assert len(set(labels)) == len(labels) > 1
    assert all(label.startswith(LONG[:30]) for label in labels)


@pytest.mark.parametrize(
    ("kind", "dataset", "axis"),
    [
        ("temperature", "spectrum/beta", 0),
        ("spectrum", "spectrum/sectors", 0),
        ("sectors", "order2/sectors", 1),
    ],
)
def test_only_tuples_with_data_are_listed(tmp_path, kind, dataset, axis):
    def keep_two(file):
        values = np.full_like(file[dataset], np.nan)
        np.moveaxis(values, axis, 0)[[1, -1]] = 0.5
        file[dataset][...] = values
        file["spectrum/beta_error"][...] = 0.0

    result = edited(tmp_path, FIXTURES / "spectrum", keep_two)
    listed = [label for label in legend(package.plot(result, kind)) if label != "exact"]
    assert listed == list(result.order2["tuple"].values[[1, -1]])


def test_a_structure_factor_without_values_gives_way_to_the_next_kind(tmp_path):
    def unresolve(file):
        file["spectrum/structure_factor"][...] = np.nan

    result = edited(tmp_path, FIXTURES / "spectrum", unresolve)
    assert r"\mathcal{F}" in package.plot(result).axes[0].get_ylabel()
    with pytest.raises(package.QprobeError, match="nothing for a figure"):
        package.plot(result, "structure-factor")


def test_entropies_without_values_are_not_listed_and_biases_load(tmp_path):
    stored = package.load(FIXTURES / "entropy")
    names = [name for name in ("gaussian", "second_order", "local", "maxent") if name in stored.entropy]

    def drop_all_but(kept):
        def edit(file):
            for name in names:
                file[f"entropy/{name}_bias"] = 0.01 + 0 * file[f"entropy/{name}"][()]
                file[f"entropy/{name}_bias"].dims[0].attach_scale(file["entropy/sample"])
                file[f"entropy/{name}_trusted"][...] = name == kept
                if name != kept:
                    file[f"entropy/{name}"][...] = np.nan

        return edited(tmp_path, FIXTURES / "entropy", edit)

    result = drop_all_but("maxent")
    assert result.entropy.maxent_bias.dims == result.entropy.maxent.dims == ("time",)
    assert legend(package.plot(result)) == ["maxent", "exact"]
    assert legend(package.plot(drop_all_but(None))) == ["exact"]


@pytest.mark.parametrize("name", ["correlators", "spectrum", "entropy", "dephasing", "circuit", "always_on"])
def test_each_protocol_is_legible(name):
    assert_legible(package.plot(package.load(FIXTURES / name)))
