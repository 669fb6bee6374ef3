"""Seeded weekly speeds, and trips under them by plain searches and Python's own clock."""

import heapq
import math
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from byways.queries.dataset import Dataset
from indexer.speeds import load_speeds
from tests.support.reference import Reference

ZONE = ZoneInfo("Europe/Lisbon")
SLOT = 600
"""Seconds. A week is an array of factors by day and slot."""
DAYS = "Mo", "Tu", "We", "Th", "Fr", "Sa", "Su"
MOMENTS = [
    datetime.fromisoformat(text).timestamp()
    for text in (
        "2030-01-08T08:00Z",
        "2030-01-09T00:00Z",  # midnight
        "2030-01-14T00:00Z",  # the end of the week
        "2030-03-31T01:00Z",  # the clocks go forward
        "2030-10-27T01:00Z",  # and back
    )
]


def in_seconds(network):
    """A random network whose roads take minutes, so that speeds change under way."""
    for column, (unit, factor) in enumerate([("s", 97), ("m", 50)]):
        metric = network.metrics[column]
        network.metrics[column] = metric._replace(unit=unit, values=metric.values * factor)
    network.timezone = ZONE.key
    return network


def random_weeks(random, count):
    return random.choice([0.5, 1, 1, 1.5, 4], (count, 7, 86_400 // SLOT))


def with_speeds(data, weeks, roads):
    """Each of the `roads` is the cells `class,from,to`, and the number of its week."""
    rows = ["class,from,to,days,start,end,factor"]
    for cells, number in roads:
        for (day, slot), factor in np.ndenumerate(weeks[number]):
            start, end = (f"{each // 6:02}:{each % 6}0" for each in (slot, slot + 1))
            if factor != 1 and (slot < 18 or 42 <= slot < 54 or slot >= 138):
                rows.append(f"{cells},{DAYS[day]},{start},{end},{factor}")
            else:
                weeks[number, day, slot] = 1
    root = data.generation.root
    root.with_name("speeds.csv").write_text("\n".join(rows))
    load_speeds(root, root.with_name("speeds.csv"))
    return Dataset(root)


class TimedReference(Reference):
    def __init__(self, data, weeks, arc_week, **preferences):
        super().__init__(data, **preferences)
        layer = data.layer
        self.weeks = weeks
        self.arc_week = arc_week
        self.ticks = layer.divisors[0]
        self.standing = layer.arrays["edge_delay"].ravel()[self.graph.arc_link] + self.turns
        self.moving = layer.arrays["arc_metrics"][:, 0] - self.standing
        self.least = np.zeros(len(self.moving))
        if top := preferences.get("vehicle", {}).get("max_speed"):
            self.least = np.rint(self.rows[:, 1] / layer.divisors[1] / (top / 3.6) * self.ticks)

    def seconds(self, arc, start, end, moment):
        """What is left of a stretch when its speed changes is driven at the new one."""
        left = 1.0
        now = moment
        while True:
            local = datetime.fromtimestamp(now // SLOT * SLOT, ZONE)
            slot = (60 * local.hour + local.minute) * 60 // SLOT
            factor = self.weeks[self.arc_week[arc], local.weekday(), slot]
            whole = max(round(self.moving[arc] * factor), self.least[arc]) + self.standing[arc]
            turn = self.turns[arc]
            part = abs(round((whole - turn) * end) - round((whole - turn) * start))
            part += turn * ((start == self.against[arc]) != (end == self.against[arc]))
            part /= self.ticks
            change = now // SLOT * SLOT + SLOT
            if now + left * part <= change:
                return now + left * part - moment
            left -= (change - now) / part
            now = change

    def driven(self, stretch, moment, cost):
        """The moment and the cost after a stretch."""
        if stretch is None:
            return moment, cost
        arc, *fractions = stretch
        seconds = self.seconds(arc, *fractions, moment)
        values = self.part_values(arc, *fractions)
        values[0] = seconds * self.ticks
        return moment + seconds, cost + values @ self.factors * self.class_factor[arc] / self.unit

    def _ends(self, origin, destination, departure):
        source, target = self.ends(origin, destination)
        starts = [
            (at, *self.driven(part, departure, 0)) for at, _, part in self.seeds(source, True)
        ]
        within = [self.driven(part, departure, 0)[1] for part in self.within(source, target)]
        return starts, self.seeds(target, False), min(within, default=math.inf)

    def _onward(self, vertex, moment, cost):
        for arc in range(*self.graph.first_out[vertex : vertex + 2]):
            if self.open[arc]:
                stretch = arc, self.against[arc], 1 - self.against[arc]
                yield int(self.graph.head[arc]), *self.driven(stretch, moment, cost)

    def quickest(self, origin, destination, departure):
        """By Dijkstra's algorithm."""
        starts, goals, best = self._ends(origin, destination, departure)
        queue = sorted((moment, vertex) for vertex, moment, _ in starts)
        settled = set()
        while queue and queue[0][0] - departure < best:
            moment, vertex = heapq.heappop(queue)
            if vertex in settled:
                continue
            settled.add(vertex)
            for part in (part for at, _, part in goals if at == vertex):
                best = min(best, self.driven(part, moment, 0)[0] - departure)
            for head, later, _ in self._onward(vertex, moment, 0):
                heapq.heappush(queue, (later, head))
        return best

    def cheapest(self, origin, destination, departure):
        """By trying every path that visits no vertex twice."""
        starts, goals, best = self._ends(origin, destination, departure)
        paths = [(*start, {start[0]}) for start in starts]
        while paths:
            vertex, moment, cost, visited = paths.pop()
            if cost < best:
                for part in (part for at, _, part in goals if at == vertex):
                    best = min(best, self.driven(part, moment, cost)[1])
                for step in self._onward(vertex, moment, cost):
                    if step[0] not in visited:
                        paths.append((*step, visited | {step[0]}))
        return best
