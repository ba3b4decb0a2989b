"""Moves the duals towards the LP's, one row at a time, as Sinkhorn's algorithm does. It gives no bound.

With entropy added to the LP, each arc's flow is the exponential of its reduced profit, and so is the share by
which each stop is skipped. To satisfy a row is then to scale its terms. Duals count in temperatures here.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from exact.moats.sets import AT_LEAST, TIME, VISIT, Sets
from top.problem.jit import entry, inline

#: A small step goes this many times as far as its row asks.
OVERSHOOT = 1.85
#: No flow falls below this, from where it could never come back.
LEAST_FLOW = 1e-100
SMALL_SET = 4
_NEVER = 1e-3  # so few exits count as none
_LARGEST_STEP, _LARGEST_LIMIT_STEP = 200.0, 3.0
_at = np.uint64


class Arcs(NamedTuple):
    """Those that the scaling works on, by tail."""

    tails: np.ndarray
    heads: np.ndarray
    legs: np.ndarray
    flows: np.ndarray
    first_out: np.ndarray
    by_head: np.ndarray
    first_in: np.ndarray
    exits: np.ndarray  # the arcs that leave each set
    first_exit: np.ndarray
    entries: np.ndarray  # and those that enter it, unless it is small
    first_entry: np.ndarray
    relief: np.ndarray  # the part of its tail's change of rate that an arc is spared


class Visits(NamedTuple):
    """For each site. The depot's visits are the routes, and it is skipped by those that stay home."""

    shares: np.ndarray
    skips: np.ndarray  # logarithms
    leaving: np.ndarray  # the two potentials
    entering: np.ndarray
    amounts: np.ndarray  # by reason: what a visit takes, travel aside
    travel: np.ndarray
    rate_changes: np.ndarray
    vehicles: float


@entry
def list_crossings(arcs: Arcs, sets: Sets, marks: np.ndarray) -> None:
    count = entries = 0
    for own in range(len(sets.prices)):
        for k in range(sets.first[own], sets.first[own + 1]):
            marks[_at(sets.members[_at(k)])] = own
        for k in range(sets.first[own], sets.first[own + 1]):
            member = sets.members[_at(k)]
            for arc in range(arcs.first_out[member], arcs.first_out[member + 1]):
                arcs.exits[_at(count)] = arc
                count += marks[_at(arcs.heads[_at(arc)])] != own
            if sets.first[own + 1] - sets.first[own] > SMALL_SET:
                for place in range(arcs.first_in[member], arcs.first_in[member + 1]):
                    arc = arcs.entries[_at(entries)] = arcs.by_head[_at(place)]
                    entries += marks[_at(arcs.tails[_at(arc)])] != own
        arcs.first_exit[own + 1], arcs.first_entry[own + 1] = count, entries


@inline
def _sum(flows: np.ndarray, listed: np.ndarray, first: np.ndarray, row: int) -> float:
    total = LEAST_FLOW
    for k in range(first[row], first[row + 1]):
        total += flows[_at(listed[_at(k)])]
    return total


@inline
def _scale(flows: np.ndarray, listed: np.ndarray, first: np.ndarray, row: int, step: float) -> None:
    factor = math.exp(min(step, _LARGEST_STEP))
    for k in range(first[row], first[row + 1]):
        arc = _at(listed[_at(k)])
        flows[arc] = max(flows[arc] * factor, LEAST_FLOW)


@inline
def _softplus(value: float) -> float:
    return max(value, 0.0) + (math.log1p(math.exp(-abs(value))) if abs(value) < 20 else 0.0)


@inline
def _balance(arcs: Arcs, visits: Visits, site: int) -> None:
    """Scale so that the flow in equals the flow out, and that with the skips they come to one visit."""
    flows, out = arcs.flows, LEAST_FLOW
    for arc in range(arcs.first_out[site], arcs.first_out[site + 1]):
        out += flows[_at(arc)]
    log_out, log_in = math.log(out), math.log(_sum(flows, arcs.by_head, arcs.first_in, site))
    log_most = 0.0 if site else math.log(visits.vehicles)
    odds = visits.skips[site] + log_most - log_out - log_in
    if odds > 40:
        log_share = log_most - odds / 2
    elif odds > -12:
        log_share = log_most - math.log(0.5 + math.sqrt(0.25 + math.exp(odds)))
    else:
        log_share = log_most
    visits.shares[site] = math.exp(log_share) if log_share else 1.0
    leaving, entering = log_share - log_out, log_share - log_in
    stride = OVERSHOOT if abs(leaving) + abs(entering) < 1 else 1.0
    leaving, entering = min(stride * leaving, _LARGEST_STEP), min(stride * entering, _LARGEST_STEP)
    visits.leaving[site] += leaving
    visits.entering[site] += entering
    visits.skips[site] += leaving + entering
    _scale(flows, arcs.by_head, arcs.first_in, site, entering)
    factor, travel = math.exp(leaving), 0.0
    for arc in range(arcs.first_out[site], arcs.first_out[site + 1]):
        flows[_at(arc)] = max(flows[_at(arc)] * factor, LEAST_FLOW)
        travel += flows[_at(arc)] * arcs.legs[_at(arc)]
    visits.travel[site] = travel


@inline
def _level_for(payers: int, offset: float) -> float:
    """The logarithm of the payers' skips at which those and the exits come to 1, by Newton's method."""
    odds = offset / payers if offset > 0 else offset
    step = 1.0 if payers > 1 and abs(odds) < 20 else 0.0
    while abs(step) > 0.01:
        soft = _softplus(odds)
        step = (offset - (payers - 1) * soft - odds) / (1 + (payers - 1) * math.exp(odds - soft))
        odds += step
    return -_softplus(odds)


@inline
def _find_level(visits: Visits, sets: Sets, own: int, log_exits: float) -> float:
    """The members that are skipped least pay, each until it is skipped as much as the others."""
    level, last_payers = sets.levels[own], -1
    for _ in range(6):
        payers, offset, lowest = 0, log_exits, np.inf
        for k in range(sets.first[own], sets.first[own + 1]):
            skip = visits.skips[_at(sets.members[_at(k)])] - sets.payments[_at(k)]
            lowest = min(lowest, skip)
            payers += skip < level
            offset -= skip if skip < level else 0.0
        if payers == last_payers:
            break
        level = _level_for(payers, offset) if payers else _level_for(1, log_exits - lowest)
        last_payers = payers
    return level


@inline
def _leave_if_visited(arcs: Arcs, visits: Visits, sets: Sets, own: int) -> None:
    exits = _sum(arcs.flows, arcs.exits, arcs.first_exit, own)
    if exits >= 1 and not sets.prices[own]:
        return
    unpriced = math.log(exits) - sets.prices[own]
    level = sets.levels[own] = _find_level(visits, sets, own, unpriced) if unpriced < 0 else -np.inf
    stride, price = OVERSHOOT if 0.3 < exits < 3 else 1.0, 0.0
    for k in range(sets.first[own], sets.first[own + 1]):
        member, paid = _at(sets.members[_at(k)]), sets.payments[_at(k)]
        due = max(0.0, level - visits.skips[member] + paid)
        payment = sets.payments[_at(k)] = max(0.0, paid + stride * (due - paid))
        visits.skips[member] += payment - paid
        price += payment
    _scale(arcs.flows, arcs.exits, arcs.first_exit, own, price - sets.prices[own])
    sets.prices[own] = price


@inline
def _leave_when_full(arcs: Arcs, visits: Visits, sets: Sets, own: int) -> None:
    """The rates that a set of time changes are charged later, in one go.

    Nested sets all answer the same excess. So none overshoots, and each keeps the sites' travel up to date.
    """
    amounts, timed, used = visits.amounts[sets.reasons[own]], sets.reasons[own] == TIME, 0.0
    for k in range(sets.first[own], sets.first[own + 1]):
        member = _at(sets.members[_at(k)])
        used += amounts[member] * visits.shares[member] + timed * visits.travel[member]
    exits = LEAST_FLOW
    for k in range(arcs.first_exit[own], arcs.first_exit[own + 1]):
        arc = _at(arcs.exits[_at(k)])
        exits += arcs.flows[arc]
        used -= timed * arcs.flows[arc] * arcs.legs[arc]
    step = math.log(max(used / sets.rooms[own], LEAST_FLOW) / exits)
    step = max(-sets.prices[own], min(step, _LARGEST_LIMIT_STEP), -_LARGEST_LIMIT_STEP)
    if not step:
        return
    sets.prices[own] += step
    rate, growth = step / sets.rooms[own], math.expm1(step)
    for k in range(sets.first[own], sets.first[own + 1]):
        member = _at(sets.members[_at(k)])
        sets.payments[_at(k)] += rate * amounts[member]
        visits.skips[member] += rate * amounts[member]
        visits.rate_changes[member] += timed * rate
    for k in range(arcs.first_exit[own], arcs.first_exit[own + 1]):
        arc = _at(arcs.exits[_at(k)])
        arcs.relief[arc] += timed * rate
        visits.travel[_at(arcs.tails[arc])] += growth * arcs.flows[arc] * arcs.legs[arc]
    _scale(arcs.flows, arcs.exits, arcs.first_exit, own, step)


@inline
def _leave_as_split(arcs: Arcs, sets: Sets, own: int) -> None:
    exits = _sum(arcs.flows, arcs.exits, arcs.first_exit, own)
    price = sets.prices[own] + math.log(max(sets.rooms[own], _NEVER) / exits)
    price = max(price, 0.0) if sets.reasons[own] == AT_LEAST else min(price, 0.0)
    _scale(arcs.flows, arcs.exits, arcs.first_exit, own, price - sets.prices[own])
    sets.prices[own] = price


@inline
def _enter_as_often(arcs: Arcs, visits: Visits, sets: Sets, own: int) -> None:
    """A set is entered as often as it is left. The sites' rows imply that, but get there very slowly."""
    if arcs.first_entry[own] == arcs.first_entry[own + 1] or arcs.first_exit[own] == arcs.first_exit[own + 1]:
        return
    entries = _sum(arcs.flows, arcs.entries, arcs.first_entry, own)
    step = math.log(entries / _sum(arcs.flows, arcs.exits, arcs.first_exit, own)) / 2
    if abs(step) < 0.01:
        return
    for k in range(sets.first[own], sets.first[own + 1]):
        visits.leaving[_at(sets.members[_at(k)])] += step
        visits.entering[_at(sets.members[_at(k)])] -= step
    _scale(arcs.flows, arcs.exits, arcs.first_exit, own, step)
    _scale(arcs.flows, arcs.entries, arcs.first_entry, own, -step)


@inline
def _charge_rates(arcs: Arcs, visits: Visits, site: int) -> None:
    for arc in range(arcs.first_out[site], arcs.first_out[site + 1]):
        charge = (visits.rate_changes[site] - arcs.relief[_at(arc)]) * arcs.legs[_at(arc)]
        if abs(charge) < 0.01:
            arcs.flows[_at(arc)] *= 1 - charge + charge * charge / 2
        else:
            arcs.flows[_at(arc)] *= math.exp(min(-charge, _LARGEST_STEP))
        arcs.relief[_at(arc)] = 0.0
    visits.rate_changes[site] = 0.0


@entry
def scale_rows(arcs: Arcs, visits: Visits, sets: Sets, with_limits: bool) -> None:
    """Once through all rows. Those of time and loads need the sites to be balanced first."""
    for own in range(len(sets.prices)):
        if with_limits and sets.reasons[own] > VISIT:
            _leave_when_full(arcs, visits, sets, own)
    for site in range(len(visits.shares)):
        if visits.rate_changes[site]:
            _charge_rates(arcs, visits, site)
    for own in range(len(sets.prices)):
        if sets.reasons[own] == VISIT:
            _leave_if_visited(arcs, visits, sets, own)
        elif sets.reasons[own] < VISIT:
            _leave_as_split(arcs, sets, own)
        _enter_as_often(arcs, visits, sets, own)
    for site in range(len(visits.shares)):
        _balance(arcs, visits, site)
