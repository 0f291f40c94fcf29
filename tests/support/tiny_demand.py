"""Seeded TimPassLib folders, and their travel time by a plain Dijkstra on their files."""

import random
from itertools import permutations, product

import networkx as nx


def write_timpass(folder, seed, stops=6, lines=4, period=12, frequencies=(1, 1, 2, 3)):
    """Only the departures of a line's repetitions are tied, as in the public instances."""
    rng, events, activities = random.Random(seed), [], []
    for line in range(lines):
        route, count = rng.sample(range(stops), rng.randint(2, 3)), rng.choice(frequencies)
        runs = [rng.randint(1, 5) for _ in route[1:]]
        for repetition in range(count):
            for k, run in enumerate(runs):
                at = len(events) + 1
                events.append(("departure", route[k], line, ">", repetition))
                events.append(("arrival", route[k + 1], line, ">", repetition))
                activities.append(("drive", at, at + 1, run, run + 1))
                if k:
                    activities.append(("wait", at - 1, at, 0, 1))
                if repetition:
                    activities.append(("sync", at - 2 * len(runs), at, *[period // count] * 2))
    for (i, one), (j, other) in product(enumerate(events, 1), repeat=2):
        if (one[0], other[0]) == ("arrival", "departure") and one[1] == other[1]:
            activities += [("change", i, j, 2, period + 1)] * (one[2] != other[2])
    tables = {"Events": events, "Activities": activities}
    rows = {name: [(k, *row) for k, row in enumerate(table, 1)] for name, table in tables.items()}
    rows["Config"] = [("period_length", period), ("ean_change_penalty", 3)]
    graph = _graph(rows, dict.fromkeys(range(len(events) + 1), 0))
    ends = [
        (a, b) for a, b in permutations(range(stops), 2) if {("from", a), ("to", b)} <= {*graph}
    ]
    reached = [(a, b) for a, b in ends if nx.has_path(graph, ("from", a), ("to", b))]
    rows["OD"] = [(*pair, rng.randint(1, 30)) for pair in reached]
    folder.mkdir(exist_ok=True)
    for name, table in rows.items():
        text = "".join("; ".join(map(str, row)) + "\n" for row in table)
        (folder / f"{name}.csv").write_text(f"# {name}\n{text}")
    return rows


def travel_time(rows, times):
    graph = _graph(rows, times)
    origins = {row[0] for row in rows["OD"]}
    lengths = {a: nx.single_source_dijkstra_path_length(graph, ("from", a)) for a in origins}
    return sum(customers * lengths[a]["to", b] for a, b, customers in rows["OD"])


def _graph(rows, times):
    graph, (period, penalty) = nx.DiGraph(), (value for _, value in rows["Config"])
    for event, side, stop, *_ in rows["Events"]:
        ends = (("from", stop), event) if side == "departure" else (event, ("to", stop))
        graph.add_edge(*ends, weight=0)
    for _, kind, tail, head, lower, _ in rows["Activities"]:
        if kind != "sync":
            lasts = lower + (times[head] - times[tail] - lower) % period
            graph.add_edge(tail, head, weight=lasts + penalty * (kind == "change"))
    return graph
