"""The nodes of the network graph, the bundles of lines between them, and where they stand."""

import cmath
import textwrap
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

from pesp._page.svg import Box, width_of
from pesp._plan.model import Plan
from pesp._plan.positions import Point, places

SIDES = ((0, -1), (1, 0), (0, 1), (-1, 0))
"""Outwards from the top, the right, the bottom and the left."""
PITCH = (36, 26, 36, 26)
"""Between two lines on each side, with room for their minutes."""
_ALL_SHOWN = 9
"""A network of up to this many stations has them all as nodes."""
_APART = 200
_BEND = 0.4
_ROOM = 880
"""A small network is stretched to fill this width."""
_STRAIGHT = 75
"""A bundle that is off by less than this is pulled straight."""
_CLEAR = 105


class Strand(NamedTuple):
    """A line from one node to the next: positions on its way out, in the bundle's direction."""

    line: str
    start: int
    end: int


@dataclass
class Bundle:
    """The lines that run side by side between two nodes."""

    ends: tuple[str, str]
    strands: list[Strand] = field(default_factory=list)
    sides: tuple[int, int] = (0, 0)
    ports: tuple[list[Point], list[Point]] = field(default_factory=lambda: ([], []))


def name_rows(plan: Plan, id: str) -> list[str]:
    return textwrap.wrap(plan.stations[id].title, 19, max_lines=2, placeholder="\u2026") or [""]


def nodes_of(plan: Plan) -> list[str]:
    """Ends, junctions and hubs, and enough others that no two bundles join the same nodes."""
    routes = [line.courses[0].route for line in plan.lines.values()]
    graph = nx.Graph(ends for route in routes for ends in pairwise(route))
    kept = {
        id
        for id in graph
        if graph.degree[id] != 2 or plan.stations[id].hub or len(graph) <= _ALL_SHOWN
    }
    kept |= {id for route in routes for id in (route[0], route[-1])} | {
        c.at for c in plan.connections if c.required
    }
    kept |= {
        b
        for route in routes
        for a, b, c in zip(route, route[1:], route[2:], strict=False)
        if a == c
    }
    kept |= {id for id in graph if graph.degree[id] == 2 and _is_corner(plan, id, *graph[id])}
    while True:
        ways: dict[frozenset[str], set[tuple[str, ...]]] = defaultdict(set)
        for route in routes:
            for start, end in pairwise(k for k, id in enumerate(route) if id in kept):
                way = route[start : end + 1]
                ways[frozenset((way[0], way[-1]))].add(min(way, way[::-1]))
        extra = (
            w
            for ends, own in ways.items()
            for w in sorted(own, key=lambda w: (len(w), w))[len(ends) - 1 :]
        )
        if not (more := {way[len(way) // 2] for way in extra}):
            return [id for id in plan.stations if id in kept]
        kept |= more


def _is_corner(plan: Plan, *ids: str) -> bool:
    """Whether the user's own drawing bends at the first of these stations."""
    here, one, other = (complex(plan.stations[id].x or 0, plan.stations[id].y or 0) for id in ids)
    return here != one and abs(cmath.phase((other - here) / (here - one))) > _BEND


class NetworkLayout:
    """Places the nodes' boxes, and the ports at which the lines meet them."""

    def __init__(self, plan: Plan) -> None:
        self.nodes, bundles = nodes_of(plan), dict[tuple[str, str], Bundle]()
        for line in plan.lines.values():
            route, kept = line.courses[0].route, set(self.nodes)
            for start, end in pairwise(k for k, id in enumerate(route) if id in kept):
                a, b = sorted((start, end), key=route.__getitem__)
                ends = route[a], route[b]
                bundles.setdefault(ends, Bundle(ends)).strands.append(Strand(line.id, a, b))
        self.bundles = list(bundles.values())
        self._names = {
            id: max(width_of(row, 13) for row in name_rows(plan, id)) + 22 for id in self.nodes
        }
        at = places(plan, self.nodes, list(bundles), spread=True)
        self._middles = np.array([at[id] for id in self.nodes]) * _APART
        self._middles[:, 0] *= np.clip(_ROOM / max(np.ptp(self._middles[:, 0]), 1), 1, 1.8)
        self._halves = np.zeros_like(self._middles)
        self._number = {id: k for k, id in enumerate(self.nodes)}
        for _ in range(12 if len(self.nodes) < 100 else 4):
            self._choose_sides()
            self._clear_the_way()
            self._push_apart()
        self._choose_sides()
        for _ in range(40 if len(self.nodes) < 100 else 0):
            self._straighten()
            self._push_apart()
        self._middles -= (self._middles - self._halves).min(axis=0) - 24
        self.size: Point = tuple(((self._middles + self._halves).max(axis=0) + 24).tolist())
        self._place_ports()

    def _way(self, start: str, end: str) -> Point:
        return tuple(
            (self._middles[self._number[end]] - self._middles[self._number[start]]).tolist()
        )

    def _choose_sides(self) -> None:
        load = np.zeros((len(self.nodes), 4))
        for bundle in self.bundles:
            across, down = self._way(*bundle.ends)
            wide, high = sum(self._halves[self._number[id]] for id in bundle.ends) + np.zeros(2)
            sideways = abs(across) - wide >= abs(down) - high
            side = (1 if across > 0 else 3) if sideways else (2 if down > 0 else 0)
            bundle.sides = side, (side + 2) % 4
            for id, own in zip(bundle.ends, bundle.sides, strict=True):
                load[self._number[id], own] += len(bundle.strands) * PITCH[own]
        widths = np.maximum(load[:, ::2].max(axis=1) + 8, [self._names[id] for id in self.nodes])
        self._halves = np.stack([widths, np.maximum(load[:, 1::2].max(axis=1) + 8, 42)], axis=1) / 2

    def _push_apart(self) -> None:
        """Along the axis on which two nodes are nearly clear of each other."""
        needed = self._halves[:, None] + self._halves + _CLEAR
        for _ in range(150 if len(self.nodes) < 400 else 10):
            offset = self._middles[:, None] - self._middles
            lacking = needed - abs(offset)
            least = lacking.min(axis=2, keepdims=True)
            push = np.where((lacking == least) & (least > 0), np.sign(offset) * (least + 2), 0)
            if not push.any():
                return
            self._middles += 0.4 * push.sum(axis=1)

    def _clear_the_way(self) -> None:
        """Move nodes off the bundles that pass them."""
        for bundle in self.bundles:
            ends = [self._number[id] for id in bundle.ends]
            start, way = self._middles[ends[0]], np.array(self._way(*bundle.ends))
            length = np.hypot(*way) or 1
            normal, offsets = np.array([-way[1], way[0]]) / length, self._middles - start
            along, aside = offsets @ way / length**2, offsets @ normal
            lacking = self._halves @ abs(normal) + 13 * len(bundle.strands) + 20 - abs(aside)
            push = np.where((along > 0.1) & (along < 0.9), lacking.clip(min=0), 0) * np.sign(aside)
            areas = self._halves.prod(axis=1)
            yields = np.minimum(areas[ends].mean() / areas, 1) ** 2  # A large node stays.
            self._middles += 0.5 * (push * yields)[:, None] * normal
            self._middles[ends] -= 0.2 * (push * yields).sum() * normal

    def _straighten(self) -> None:
        """Pull a bundle straight, or give it room to bend."""
        self._place_ports()
        pulls, counts = np.zeros_like(self._middles), np.ones_like(self._middles)
        for bundle in self.bundles:
            axis = bundle.sides[0] % 2
            off = bundle.ports[1][0][axis] - bundle.ports[0][0][axis]
            for id, sign in zip(bundle.ends, (1, -1), strict=True) if abs(off) < _STRAIGHT else ():
                pulls[self._number[id], axis] += sign * off * len(bundle.strands)
                counts[self._number[id], axis] += len(bundle.strands)
            gap = abs(bundle.ports[1][0][1 - axis] - bundle.ports[0][0][1 - axis])
            fanning = abs(off) / 2 if len(bundle.strands) > 1 else 0
            lacking = max(0, _CLEAR - 20 + fanning - gap)
            for id, side in zip(bundle.ends, bundle.sides, strict=True):
                self._middles[self._number[id]] -= 0.2 * lacking * np.array(SIDES[side])
        self._middles += 0.7 * pulls / counts

    def _place_ports(self) -> None:
        """On each side, the bundles are in the order of where they lead."""
        corners = np.hstack([self._middles - self._halves, self._middles + self._halves]).tolist()
        self.boxes: dict[str, Box] = dict(zip(self.nodes, map(tuple, corners), strict=True))
        sides = defaultdict(list)
        for number, bundle in enumerate(self.bundles):
            bundle.ports = [], []
            for end in (0, 1):
                across, down = self._way(bundle.ends[end], bundle.ends[1 - end])
                slope = (
                    down / (abs(across) or 1)
                    if bundle.sides[end] % 2
                    else across / (abs(down) or 1)
                )
                sides[bundle.ends[end], bundle.sides[end]].append((slope, number, end))
        for (id, side), own in sides.items():
            (left, top, right, bottom), (across, down) = self.boxes[id], SIDES[side]
            x, y = (
                (left + right + across * (right - left)) / 2,
                (top + bottom + down * (bottom - top)) / 2,
            )
            ports = [
                self.bundles[n].ports[end]
                for _, n, end in sorted(own)
                for _ in self.bundles[n].strands
            ]
            for k, found in enumerate(ports):
                along = (k - (len(ports) - 1) / 2) * PITCH[side]
                found.append((x + along * abs(down), y + along * abs(across)))
