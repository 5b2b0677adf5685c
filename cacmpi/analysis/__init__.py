"""Measurements and plots from a run folder. Nothing here runs a simulation.

`report.analyze` reads the run (`runfile`), finds its front (`front/`), averages the material on
either side (`states/`), judges the result (`checks/`) and draws it (`plots/`).
"""

from cacmpi.analysis.history import FrontHistory, WindowHistory, front_history, window_history
from cacmpi.analysis.report import analyze
from cacmpi.analysis.text import summary

__all__ = [
    "FrontHistory",
    "WindowHistory",
    "analyze",
    "front_history",
    "summary",
    "window_history",
]
