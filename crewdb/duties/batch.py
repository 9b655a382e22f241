"""Duties in bulk, as the compiled searches write them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from crewdb.check.verdicts import DutyCheck
from crewdb.duties import duty_figures
from crewdb.duties.graph_layout import LAP, RIDE
from crewdb.model.plan import Leg
from crewdb.model.timetable import Timetable
from crewdb.support.arrays import Floats, Ints


@dataclass(frozen=True)
class DutyBatch:
    """Duty n has the legs `legs[offsets[n]:offsets[n + 1]]`, and row n of `figures`."""

    figures: Ints
    costs: Floats
    legs: Ints

    @classmethod
    def empty(cls, duties: int, legs: int) -> "DutyBatch":
        figures = np.zeros((duties, duty_figures.FIGURE_COUNT), np.int64)
        return cls(figures, np.zeros(duties), np.zeros(legs, np.int32))

    def __len__(self) -> int:
        return len(self.costs)

    def __add__(self, other: "DutyBatch") -> "DutyBatch":
        return DutyBatch(
            *map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True))
        )

    @property
    def offsets(self) -> Ints:
        return np.concatenate(([0], np.cumsum(self.figures[:, duty_figures.LEGS])))

    def take(self, picks: Ints) -> "DutyBatch":
        lengths = self.figures[picks, duty_figures.LEGS]
        shifts = self.offsets[picks] - (np.cumsum(lengths) - lengths)
        places = np.repeat(shifts, lengths) + np.arange(lengths.sum())
        return DutyBatch(self.figures[picks], self.costs[picks], self.legs[places])

    def first(self, duties: int, legs: int) -> "DutyBatch":
        return DutyBatch(self.figures[:duties], self.costs[:duties], self.legs[:legs])


def driven(codes: Ints) -> Ints:
    """The numbers of the services that these legs drive."""
    return np.asarray(codes[codes & RIDE == 0] % RIDE)


def decode(codes: Ints, timetable: Timetable) -> list[Leg]:
    return [
        Leg(
            timetable.services[code % RIDE].service_id,
            "ride" if code & RIDE else "drive",
            code // LAP,
        )
        for code in codes.tolist()
    ]


def encode(legs: tuple[Leg, ...], timetable: Timetable) -> list[int]:
    return [
        timetable.number_of[i] + RIDE * (role == "ride") + LAP * (lap or 0) for i, role, lap in legs
    ]


def batch_of(
    checks: Sequence[DutyCheck], classes: Sequence[int], timetable: Timetable
) -> DutyBatch:
    """Checked duties, as if a search had found them."""
    figures = [
        (
            len(c.legs),
            number,
            c.sign_on,
            c.sign_off,
            c.driving_seconds,
            c.break_seconds,
            len(c.shifts),
            sum(shift.work for shift in c.shifts),
        )
        for c, number in zip(checks, classes, strict=True)
    ]
    return DutyBatch(
        np.array(figures, np.int64).reshape(-1, duty_figures.FIGURE_COUNT),
        np.array([check.cost for check in checks], np.float64),
        np.array([code for check in checks for code in encode(check.legs, timetable)], np.int32),
    )
