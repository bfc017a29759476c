"""The runs of one problem, which the laws share, and what a law finds in them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from case_file import as_text, changed, series_of
from restatements import restated

TIGHT = {"pressure_tolerance": 1e-7, "viscous_tolerance": 1e-6}  # a thousandth of the defaults


@dataclass
class Finding:
    quantity: str
    value: float
    bound: float

    @property
    def holds(self):
        return self.value <= self.bound

    def __str__(self):
        return f"{self.quantity} is {self.value:.3g}, and may be {self.bound:.3g}"


class Trial:
    def __init__(self, program, problem):
        self.program, self.problem = program, problem
        self.results = {}  # the series, by the text of the case file
        self.used = []  # the case files that the present law has asked for

    def series(self, case, *restatements):
        case, back = restated(case, *restatements)
        text = as_text(case)
        self.used.append(text)
        if text not in self.results:
            self.results[text] = series_of(self.program, case, timeout=300)
        return back(self.results[text])

    def whole_run(self):
        """The problem as drawn, with a row for each step."""
        return self.series(self.problem.case)

    @cached_property
    def opening(self):
        """The start of the problem in equal steps, for the laws that compare two runs.

        A splash magnifies any difference without limit, so this ends when the fastest fluid has crossed three cells.
        So does a heavy layer on top, which is given no more time than to raise rounding errors by e^15."""
        series = self.whole_run()
        self.used.pop()
        path = np.cumsum(series["max_speed"][1:] * series["dt"][1:])
        growth = series["time"][1:] * self.problem.overturning_rate
        last = max(1, min(40, np.searchsorted(path, 3 * max(self.problem.spacings)), np.searchsorted(growth, 15)))
        dt = 0.8 * float(series["dt"][1 : last + 1].min())
        quarter = min(12, max(2, round(series["time"][last] / dt / 4))) * dt
        return changed(self.problem.case, time={"end": 4 * quarter, "max_dt": dt * (1 + 1e-9), "max_steps": 1000},
                       output={"series_every": quarter})

    @property
    def tight_opening(self):
        return changed(self.opening, method=TIGHT)
