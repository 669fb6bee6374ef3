"""A leg's steps as replies describe them. `/route` and OSRM's protocol share this shape."""

from itertools import pairwise
from operator import itemgetter
from typing import Any

import orjson

from byways.engines.weights import WeightSet
from byways.graph.arrays import DISTANCE, DURATION
from byways.graph.layer import GraphLayer
from byways.graph.report import Style, report_line
from byways.guidance.steps import Directions
from byways.guidance.writer import GEOJSON, NO_LINE, Form, write_steps
from byways.runtime.deadline import in_time
from byways.runtime.jit import Array

_Json = dict[str, Any]
_LINES = {"none": NO_LINE, "geojson": GEOJSON, "polyline": 5, "polyline6": 6}


def steps_as_json(
    layer: GraphLayer, directions: Directions, geometry: str, weights: Array | None = None
) -> bytes:
    """Totals are rounded to tenths, as in OSRM. A step's weight is its duration by default."""
    form = Form(
        line=_LINES[geometry],
        usual_mode=directions.mode.encode(),
        keeps_left=layer.driving_side == "left",
        duration_tenths=10 / layer.divisors[DURATION],
        distance_tenths=10 / layer.divisors[DISTANCE],
        has_weight=weights is None,
    )
    written, step_ends, junction_ends = write_steps(
        directions.labels.legend,
        form,
        directions.track.line,
        directions.junctions,
        directions.roads,
        directions.moves,
    )
    members: list[tuple[int, _Json]] = []
    if weights is not None:
        for end, weight in zip(step_ends.tolist(), weights.tolist(), strict=True):
            members.append((end, {"weight": weight}))
    for i, (_, destinations, exits) in directions.markings.items():
        signs = {"destinations": destinations, "exits": exits}
        members.append((step_ends[i], {key: text for key, text in signs.items() if text}))
    for i, lanes in directions.lanes.items():
        members.append((junction_ends[i], {"lanes": [lane._asdict() for lane in lanes]}))
    return _with_members(written.data, members)


def _with_members(text: memoryview, members: list[tuple[int, _Json]]) -> bytes:
    """Add members to the objects of a JSON text. Each has the position of its closing brace."""
    parts: list[bytes | memoryview] = []
    done = 0
    for at, more in sorted(members, key=itemgetter(0)):
        parts += text[done:at], b",", orjson.dumps(more)[1:-1]
        done = at
    return b"".join([*parts, text[done:]])


def report_steps(
    layer: GraphLayer, weight_set: WeightSet, directions: Directions, style: Style
) -> list[_Json]:
    """As objects, with exact totals and with lines in the request's style."""
    steps: list[_Json] = orjson.loads(steps_as_json(layer, directions, "none"))
    track = directions.track
    moves = directions.moves
    starts = directions.junctions["position"][moves["junction"]].tolist()
    parts: list[slice | list[int]] = [slice(start, end + 1) for start, end in pairwise(starts)]
    parts.append([-1, -1])  # an arrival has its position twice
    totals = moves[["duration", "distance", "cost"]].tolist()
    for step, part, (duration, distance, cost) in zip(in_time(steps), parts, totals, strict=True):
        step["duration"] = duration / layer.divisors[DURATION]
        step["weight"] = weight_set.reported(cost)
        step["distance"] = distance / layer.divisors[DISTANCE]
        step["geometry"] = report_line(track.line[part], track.points[part], style)
    return steps
