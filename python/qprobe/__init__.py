"""Simulate quantum probes, and get the results as labelled arrays and figures (docs/reference/python.md).

>>> result = qprobe.run("run.toml")
>>> result.order2.sectors.sel(sector="1", tuple="Z(5), X(6)")
"""

from .averaging import average
from .commands import plan, reconstruct, run, sample
from .figures import plot
from .groups import Groups, QprobeError, QprobeWarning
from .loading import load

__all__ = [
    "Groups",
    "QprobeError",
    "QprobeWarning",
    "average",
    "load",
    "plan",
    "plot",
    "reconstruct",
    "run",
    "sample",
]
