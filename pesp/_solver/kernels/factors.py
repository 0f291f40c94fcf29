"""Rows and track limits: the constraints that tie more than two variables."""

from typing import Any

import numpy as np

from pesp._compiling.jit import inner
from pesp._solver.kernels.records import INVERSE_BITS, Table

_GRADE = 12
"""A breach counts up to double, when it is as deep as this fraction of the period."""


@inner
def _modulo(value: int, modulus: int, inverse: int) -> int:
    """Exact for values below five periods, at the longest period that is annealed."""
    return value - modulus * (value * inverse >> INVERSE_BITS)


@inner
def part_slack(part: Any, values: Table) -> int:
    total = part.a * values[np.uint32(part.i)] + part.b * values[np.uint32(part.j)] + part.c
    return _modulo(total, part.modulus, part.modulus_inverse)


@inner
def _first_start(part: Any, values: Table) -> int:
    start = part.sign * values[np.uint32(part.variable)] + part.offset
    return _modulo(start, part.every, part.every_inverse)


@inner
def has_moved(factor: Any, parts: Table, moved: Table) -> bool:
    for k in range(np.uint64(factor.part), np.uint64(factor.part_end)):
        part = parts[k]
        if moved[np.uint32(part.i)] | moved[np.uint32(part.j)] | moved[np.uint32(part.variable)]:
            return True
    return False


@inner
def _breach(excess: int, period: int) -> float:
    return 1.0 + min(1.0, excess * _GRADE / period) if excess > 0 else 0.0


@inner
def _moves(part: Any, one: int, other: int) -> bool:
    return bool(
        part.variable == one
        or part.i == one
        or part.j == one
        or part.variable == other
        or part.i == other
        or part.j == other
    )


@inner
def _fill_load(factor: Any, parts: Table, values: Table, load: Table, one: int, other: int) -> int:
    """The tracks held at each step, but for the holds that two variables move. Returns the most."""
    cycle, held = np.int64(factor.cycle), 0
    for step in range(np.uint64(cycle + 1)):
        load[step] = 0
    for k in range(np.uint64(factor.part), np.uint64(factor.part_end)):
        part = parts[k]
        if one >= 0 and _moves(part, one, other):
            continue
        rounds, length = 0, part.least + part_slack(part, values)
        if not 0 <= length < cycle:
            rounds, length = divmod(length, cycle)
        start = _first_start(part, values)
        while start < cycle:
            end = start + length
            held += rounds + (end > cycle)
            load[np.uint64(start)] += 1
            load[np.uint64(end - cycle * (end > cycle))] -= 1
            start += part.every
    most = 0
    for step in range(np.uint64(cycle)):
        held += load[step]
        load[step], most = held, max(most, held)
    return most


@inner
def factor_breach(factor: Any, parts: Table, values: Table, load: Table, period: int) -> float:
    """0 if the factor holds, and else at least 1."""
    if factor.cycle == 0:
        total = 0
        for k in range(factor.part, factor.part_end):
            total += parts[k].factor * part_slack(parts[k], values)
        return _breach(total - factor.limit, period)
    if _fill_load(factor, parts, values, load, -1, -1) <= factor.limit:
        return 0.0
    excess = arrivals = 0
    before = max(0, load[factor.cycle - 1] - factor.limit)
    for step in range(factor.cycle):
        over = max(0, load[step] - factor.limit)
        excess += over
        arrivals += max(0, over - before)
        before = over
    return _breach(excess, period) + max(0, arrivals - 1)


@inner
def _slope(part: Any, one: int, other: int) -> int:
    """How a part's slack changes as two variables move on together."""
    return int(
        part.a * (part.i == one or part.i == other) + part.b * (part.j == one or part.j == other)
    )


@inner
def _wrapped(value: int, modulus: int) -> int:
    while value < 0:
        value += modulus
    while value >= modulus:
        value -= modulus
    return value


@inner
def price_row(
    factor: Any,
    parts: Table,
    values: Table,
    one: int,
    other: int,
    scale: float,
    period: int,
    work: Table,
    out: Table,
    at: int,
) -> None:
    """Add to `out[at + t]` what a row costs if two variables are both `t` later."""
    for t in range(period):
        work[t] = -factor.limit
    for k in range(factor.part, factor.part_end):
        part = parts[k]
        slack, slope = part_slack(part, values), _slope(part, one, other)
        for t in range(period):
            work[t] += part.factor * slack
            slack = _wrapped(slack + slope, part.modulus)
    for t in range(period):
        out[at + t] += scale * _breach(work[t], period)


@inner
def count_full_steps(
    factor: Any, parts: Table, values: Table, one: int, other: int, work: Table
) -> None:
    """Put in `work[s]` how many of the first `s` steps have no track left for two variables."""
    cycle = factor.cycle
    _fill_load(factor, parts, values, work, one, other)
    full = 0
    for step in range(cycle):
        is_full = work[step] >= factor.limit
        work[step] = full
        full += is_full
    for step in range(cycle + 1):
        work[cycle + step] = full + work[step]


@inner
def price_holds(
    factor: Any,
    parts: Table,
    values: Table,
    one: int,
    other: int,
    scale: float,
    period: int,
    full: Table,
    out: Table,
    at: int,
) -> None:
    """Add to `out[at + t]` what the holds of two variables cost if those are both `t` later."""
    cycle = factor.cycle
    if not full[cycle]:
        return
    for k in range(factor.part, factor.part_end):
        part = parts[k]
        if not _moves(part, one, other):
            continue
        slack, slope = part_slack(part, values), _slope(part, one, other)
        first = _first_start(part, values)
        drift = part.sign * (part.variable == one or part.variable == other)
        for t in range(period):
            length = min(part.least + slack, cycle)
            start = first
            while start < cycle:
                out[at + t] += scale * _breach(full[start + length] - full[start], period)
                start += part.every
            slack = _wrapped(slack + slope, part.modulus)
            first = _wrapped(first + drift, part.every)
