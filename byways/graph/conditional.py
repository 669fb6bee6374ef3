"""Access and turn restrictions that hold only at some hours, or for some vehicles.

A *rule* says whether a run of links is open: one link for access, and more for a turn. The graph
has an arc for the end of each run, so that closing that arc forbids just the run.
"""

import operator
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import orjson

from byways.graph.limits import MEASURES, Vehicle
from byways.graph.texts import Texts
from byways.runtime.jit import Array

COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
Holds = Callable[[str], Array]
"""For an expression of opening hours, whether it holds at each of some moments."""


class Clause(NamedTuple):
    """It applies when all of its conditions hold."""

    is_open: bool
    hours: tuple[str, ...] = ()
    sizes: tuple[tuple[str, str, float], ...] = ()
    """Each has one of the `MEASURES`, one of the `COMPARISONS`, and metres or tonnes."""
    is_for_lorries: bool = False
    spares_locals: bool = False
    """Whether it shuts out only through traffic."""

    def binds(self, vehicle: Vehicle) -> bool:
        return (vehicle.is_hgv or not self.is_for_lorries) and all(
            COMPARISONS[sign](vehicle.measures[MEASURES.index(measure)], np.float32(amount))
            for measure, sign, amount in self.sizes
        )


class Rule(NamedTuple):
    is_open: bool
    """When no clause applies."""
    clauses: tuple[Clause, ...]
    """The last that applies prevails."""

    def is_shut(
        self, vehicle: Vehicle, holds: Holds, moments: int, is_local: bool = False
    ) -> Array:
        is_shut = np.full(moments, not self.is_open)
        for clause in self.clauses:
            if clause.binds(vehicle):
                applies = np.ones(moments, bool)
                for hours in clause.hours:
                    applies &= holds(hours)
                is_shut[applies] = not (clause.is_open or (is_local and clause.spares_locals))
        return is_shut

    def is_shut_all_day(self, vehicle: Vehicle, held_hours: list[str]) -> bool:
        """For a request with no time, which goes by the hours that held on the build's date."""
        return bool(self.is_shut(vehicle, lambda hours: np.array([hours in held_hours]), 1)[0])

    def to_json(self) -> str:
        clauses = [clause._asdict() for clause in self.clauses]
        return orjson.dumps({"is_open": self.is_open, "clauses": clauses}).decode()

    @classmethod
    def from_json(cls, text: str) -> "Rule":
        stored = orjson.loads(text)
        return cls(stored["is_open"], tuple(Clause(**clause) for clause in stored["clauses"]))


class ConditionalArcs:
    """A graph layer's rules, and the arcs that they close. An older one has none."""

    def __init__(self, arrays: Mapping[str, Array], facts: Mapping[str, Any]) -> None:
        self._arrays = arrays
        self._held_hours = facts.get("held_hours", [])
        texts = Texts(arrays, "rules") if "rule_arc" in arrays else None
        self.rules = [Rule.from_json(texts[i]) for i in range(len(texts))] if texts else []
        self.hours = {
            hours for rule in self.rules for clause in rule.clauses for hours in clause.hours
        }
        self.spares_locals = any(each.spares_locals for rule in self.rules for each in rule.clauses)
        self.arcs, self.arc_rules = arrays.get("rule_arc", np.empty((0, 2), np.int64)).T
        """An arc may be here several times, with one of its rules each time."""

    def shut_all_day(self, vehicle: Vehicle) -> Array:
        """A flag for each rule. What is shut to a request with no vehicle is shut to all."""
        flags = [
            any(rule.is_shut_all_day(each, self._held_hours) for each in {vehicle, Vehicle()})
            for rule in self.rules
        ]
        return np.array(flags, bool)

    def closed_by(self, is_shut: Array) -> Array:
        return self.arcs[is_shut[self.arc_rules]]

    def banned_turns(self, is_shut: Array) -> list[tuple[int, ...]]:
        """The runs of two or more links that some rules forbid."""
        if not is_shut.any():
            return []
        first = self._arrays["run_link_first"]
        links = self._arrays["run_link"]
        runs = np.flatnonzero(is_shut[self._arrays["run_rule"]]).tolist()
        listed = (tuple(links[first[run] : first[run + 1]].tolist()) for run in runs)
        return [run for run in listed if len(run) > 1]
