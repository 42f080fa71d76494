"""The data and results of qprobe as labelled arrays and as figures (docs/reference/python.md).

>>> result = qprobe.load("out/result.h5")
>>> result.order2.sectors.sel(sector="1", tuple="Z(5), X(6)")
"""

from .figures import plot
from .groups import Groups, QprobeError
from .loading import load

__all__ = ["Groups", "QprobeError", "load", "plot"]
