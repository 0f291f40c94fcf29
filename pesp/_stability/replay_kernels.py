"""Delays passed along arcs, and blame passed back, for many days at once.

`arcs` has a row for each arc, in an order in which they can be followed: its tail, head, tokens,
slack, and whether it is on board. `delay` is by period, event and day, and begins with as many
periods without delay as an arc has tokens. `primary` is by row, period and day, and `draws` has for
each event its row there, by how many periods it lags, and whether a train starts with it.
"""

import numpy as np
from numpy.typing import NDArray

from pesp._compiling.jit import kernel
from pesp._maxplus.howard import Indices
from pesp._shortest import Floats
from pesp._stability.same_days import LONGEST, Seconds

Blame = NDArray[np.float32]


@kernel
def pass_on(arcs: Indices, draws: Indices, primary: Seconds, delay: Seconds) -> None:
    periods, days = primary.shape[1], primary.shape[2]
    for period in range(periods):
        now = len(delay) - periods + period
        for event in range(len(draws)):
            late, starts = delay[now, event], np.int16(draws[event, 2])
            extra = primary[draws[event, 0], (period - draws[event, 1]) % periods]
            for day in range(days):
                late[day] = extra[day] * starts
        for arc in range(len(arcs)):
            head, slack = arcs[arc, 1], np.int16(arcs[arc, 3])
            before, late = delay[now - arcs[arc, 2], arcs[arc, 0]], delay[now, head]
            if arcs[arc, 4]:
                extra = primary[draws[head, 0], (period - draws[head, 1]) % periods]
                for day in range(days):
                    offer = min(np.int16(before[day] + extra[day] - slack), np.int16(LONGEST))
                    late[day] = max(late[day], offer)
            else:
                for day in range(days):
                    late[day] = max(late[day], np.int16(before[day] - slack))


@kernel
def hand_back(
    arcs: Indices, draws: Indices, primary: Seconds, delay: Seconds, blame: Blame, worth: Floats
) -> None:
    """Each late event hands its `blame` to the arc that made it late, whose `worth` adds it up."""
    periods, days = primary.shape[1], primary.shape[2]
    for period in range(periods - 1, -1, -1):
        now = len(delay) - periods + period
        for arc in range(len(arcs) - 1, -1, -1):
            tail, head, then = arcs[arc, 0], arcs[arc, 1], now - arcs[arc, 2]
            slack, on_board = np.int16(arcs[arc, 3]), np.int16(arcs[arc, 4])
            before, late = delay[then, tail], delay[now, head]
            extra = primary[draws[head, 0], (period - draws[head, 1]) % periods]
            due, earlier, total = blame[now, head], blame[then, tail], np.float32(0)
            for day in range(days):
                offer = np.int16(before[day] + on_board * extra[day] - slack)
                handed = due[day] * np.float32((offer >= late[day]) & (offer > 0))
                due[day] -= handed
                earlier[day] += handed
                total += handed
            worth[arc] += total
