from itertools import product

import pytest

import pesp
from tests.days.tiny_days import scenario, tiny_day, versions
from tests.timetable.sketch import plan, timetable, train

LEAST = train("extra", "ABC", 0, 2, 2, 4)


def valid_days(count, trains=3):
    for seed in range(count):
        network, day, changes = tiny_day(seed, trains)
        result = pesp.repair(network, day, changes, method="quick")
        if result.timetable:
            yield seed, network, result.timetable, pesp.Scenario(result.closures)


def paths(network, day, closed, later):
    for _, one in versions(LEAST, 0, later):
        if not pesp.check(network, timetable(*day.trains, one), day=True, scenario=closed):
            yield one.visits[0].departure // 60, one.visits[-1].arrival // 60


def test_on_tiny_days_the_path_is_the_best_of_all():
    outcomes = set()
    for seed, network, day, closed in valid_days(40):
        every = list(paths(network, day, closed, 7))
        by = pesp.insert(network, day, "ABC", [2, 2], arrive_by=11, scenario=closed)
        assert by.cost == min((11 - leaves for leaves, _ in every), default=None), seed
        after = pesp.insert(network, day, "ABC", [2, 2], depart_after=1, scenario=closed)
        soonest = min((arrives - 1 for leaves, arrives in every if leaves >= 1), default=None)
        assert after.cost == soonest or (soonest is None and after.cost > 10), seed
        assert after.timetable.trains[:-1] == day.trains
        for other in by.alternatives:
            assert not pesp.check(network, timetable(*day.trains, other), day=True, scenario=closed)
        outcomes.add(by.status)
    assert outcomes == {"optimal", "infeasible"}


def test_delaying_others_agrees_with_enumeration():
    delayed = 0
    for seed, network, day, closed in valid_days(25, trains=2):
        others = product(*(list(versions(one, 0, 1)) for one in day.trains))
        options = [
            (8 - one.visits[0].departure // 60 + 0.4 * sum(s[-1] for s, _ in choice), one, choice)
            for choice in others
            for _, one in versions(LEAST, 0, 4)
        ]
        valid = (
            cost
            for cost, one, choice in sorted(options, key=lambda option: option[0])
            if not pesp.check(
                network, timetable(one, *(t for _, t in choice)), day=True, scenario=closed
            )
        )
        found = pesp.insert(
            network,
            day,
            "ABC",
            [2, 2],
            arrive_by=8,
            delay_cost=0.4,
            later=1,
            scenario=closed,
            workers=1,
        )
        assert found.cost == pytest.approx(next(valid, None)), seed
        delayed += bool(found.delayed)
    assert delayed > 1


@pytest.mark.parametrize(
    ("late_cost", "arrival", "cost"), [(None, 42, 25), (0.5, 63, 5.5), (30, 42, 25)]
)
def test_lateness_is_taken_where_it_is_cheaper(late_cost, arrival, cost):
    day = timetable(train("slow", "AB", 40, 60))
    found = pesp.insert(plan(), day, "AB", [5], arrive_by=62, late_cost=late_cost)
    assert (found.train.visits[-1].arrival // 60, found.cost) == (arrival, cost)


def test_the_alternatives_are_in_other_gaps():
    day = timetable(
        *(train(f"T{k}", "AB", start, start + 5) for k, start in enumerate((20, 40, 60)))
    )
    found = pesp.insert(plan(), day, "AB", [5], arrive_by=75)
    assert [one.visits[0].departure // 60 for one in (found.train, *found.alternatives)] == [
        70,
        57,
        37,
        17,
    ]


def test_the_section_that_blocks_is_named():
    network = plan()
    closed = scenario(network, closures=[{"between": ["B", "C"], "start": "0:00", "duration": 90}])
    found = pesp.insert(network, timetable(), "ABC", [5, 5], arrive_by=60, scenario=closed)
    assert (found.status, found.blocked) == ("infeasible", ("B", "C"))


@pytest.mark.parametrize(
    ("route", "run", "more"),
    [
        ("AD", [5], {}),
        ("AB", [5, 5], {}),
        ("AB", [0], {}),
        ("AB", [5], {"name": "r"}),
        ("AB", [5], {"stops": "C"}),
    ],
)
def test_a_bad_request_is_refused(route, run, more):
    with pytest.raises(pesp.InputError):
        pesp.insert(plan(), timetable(train("r", "AB", 0, 5)), route, run, arrive_by=60, **more)
