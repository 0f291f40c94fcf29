from dataclasses import replace

import numpy as np
import pytest

from pesp._instance.model import Instance, Mirror, Row, Stay, TrackLimit
from pesp._instance.part import around, within
from pesp._instance.verify import find_breaches, weighted_slack

EVENTS, PERIOD = 12, 10


def random_case(seed):
    dice = np.random.default_rng(seed)
    ends = (dice.choice(EVENTS, 2, replace=False).tolist() for _ in range(14))
    activities = [(*pair, k % 4, k % 4 + 6, k) for k, pair in enumerate(ends)]
    instance = replace(
        Instance.from_activities(activities, PERIOD, events=range(EVENTS)),
        origin=0,
        mirrors=(Mirror(1, 2, 0, 2), Mirror(7, 9, 1, 2)),
        rows=(Row((0, 5), (1, 1), 9), Row((8, 13), (1, -1), 0)),
        track_limits=(TrackLimit(1, (Stay(2, 1, PERIOD), Stay(11, 1, PERIOD))),),
    )
    times = np.append(0, dice.integers(PERIOD, size=EVENTS - 1))
    return instance, times, np.append(False, dice.random(EVENTS - 1) < 0.4)


def broken(instance, times):
    found = find_breaches(instance, times)
    return {(one.kind, *instance.event_ids[one.events].tolist()) for one in found}


@pytest.mark.parametrize("seed", range(20))
def test_the_part_around_some_events_sees_their_breaches_and_the_cost_of_moving_them(seed):
    whole, times, chosen = random_case(seed)
    part, events = around(whole, chosen)
    theirs = {one for one in broken(whole, times) if chosen[list(one[1:])].any()}
    assert theirs <= broken(part, times[events]) <= broken(whole, times)
    moved = (times + 3 * chosen) % PERIOD
    gain = weighted_slack(part, moved[events]) - weighted_slack(part, times[events])
    assert gain == weighted_slack(whole, moved) - weighted_slack(whole, times)


@pytest.mark.parametrize("seed", range(20))
def test_the_part_within_some_events_asks_no_more_than_the_whole(seed):
    whole, times, chosen = random_case(seed)
    part, events = within(whole, chosen)
    kinds = {kind for kind, *_ in broken(whole, times)}
    for one in broken(part, times[events]):
        assert one in broken(whole, times) or one[0] == "track limit" in kinds
    assert events.tolist() == [0, *np.flatnonzero(chosen)]
