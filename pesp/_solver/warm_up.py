"""A run of every kernel on a tiny problem, which compiles them."""

from dataclasses import replace

import numpy as np

from pesp._instance.demand import Demand
from pesp._instance.model import Instance
from pesp._shortest import Ways
from pesp._shortest.waiting import OriginWait
from pesp._solver.anneal.operators import OPERATORS
from pesp._solver.anneal.population import Population
from pesp._solver.anneal.rerouting import RoutedBreeder, RoutedModel
from pesp._solver.clock import Clock
from pesp._solver.relaxation import Relaxation
from pesp._solver.routed import fold_routed


def run_every_kernel() -> None:
    tail = np.arange(3)
    head = np.array([1, 2, 0])
    one = np.ones(3, dtype=np.int64)
    instance = Instance(
        period=10,
        event_ids=tail,
        activity_ids=tail,
        tail=tail,
        head=head,
        lower=one,
        upper=6 * one,
        weight=np.ones(3),
        modulus=10 * one,
    )
    ways = Ways(boards=tail, alights=tail, tail=tail, head=head, change=one > 0)
    demand = Demand(
        ways=ways,
        event=tail,
        offset=0 * one,
        every=10 * one,
        lower=one,
        modulus=10 * one,
        penalty=0,
        origin=tail,
        destination=head,
        customers=np.ones(3),
    )
    folding, routing = fold_routed(instance, demand)
    model = RoutedModel(folding.problem, routing)
    breeder = RoutedBreeder(model)
    member = breeder.construct(2)
    Population(1, model.bonds, 10, 1.0).admit(breeder.child(OPERATORS[0], member, member))
    Relaxation(model.problem).tighten(0.001, Clock(by_work=True))
    folding, routing = fold_routed(instance, replace(demand, wait=OriginWait(1.0, 10, 1, tail[:0])))
    RoutedModel(folding.problem, routing)
