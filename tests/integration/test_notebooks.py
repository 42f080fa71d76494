"""The notebooks run, and their figures are legible. scripts/long/pip runs them in Jupyter itself."""

import ast
import json

import conftest
import pytest
from matplotlib.figure import Figure
from test_figures import assert_legible


@pytest.mark.parametrize(
    "path", sorted(conftest.ROOT.glob("examples/notebooks/*.ipynb")), ids=lambda path: path.stem
)
def test_notebook(api, path):
    names, figures = {}, 0
    for cell in json.loads(path.read_text())["cells"]:
        if cell["cell_type"] != "code":
            continue
        *statements, last = ast.parse("".join(cell["source"])).body
        exec(compile(ast.Module(statements, []), path.name, "exec"), names)
        shown = eval(compile(ast.Expression(last.value), path.name, "eval"), names)
        if isinstance(shown, Figure):
            assert_legible(shown)
            figures += 1
    assert figures >= 2
