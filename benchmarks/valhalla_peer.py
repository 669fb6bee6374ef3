"""Ask Valhalla in its own process. The peers' Python runs this file, and it imports none of ours.

Its arguments are an extract, a scratch directory, and at most one word. It reads JSON.

| Word | Input | Output |
|---|---|---|
| None | Pairs of locations | The seconds that a route with new weights takes |
| A costing | The same | Each pair's route |
| `timed` | Pairs, each with a local time | The seconds that a route takes |
| `traces` | Points, times and an accuracy for each | The lines that each is matched to |
"""

import json
import random
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import valhalla

_LORRY = {"weight": 40, "height": 4, "width": 2.55, "length": 16.5, "axle_load": 11.5}


def _actor(extract: str, work: Path) -> Any:
    tiles = work / f"{Path(extract).name}.tiles"
    is_built = tiles.exists()
    tiles.mkdir(exist_ok=True)
    config = valhalla.get_config(tile_extract="", tile_dir=tiles)
    if not is_built:
        (work / "valhalla.json").write_text(json.dumps(config))
        builder = Path(valhalla.__file__).parent / "bin" / "valhalla_build_tiles"
        subprocess.run(
            [builder, "-c", work / "valhalla.json", extract], check=True, capture_output=True
        )
    return valhalla.Actor(config)


def _request(pair: list[list[float]], costing: str, options: dict[str, Any]) -> dict[str, Any]:
    return {
        "locations": [{"lon": lon, "lat": lat} for lon, lat in pair],
        "costing": costing,
        "costing_options": {costing: options},
        "directions_type": "none",
    }


def _seconds_a_route(actor: Any, pairs: list[Any]) -> float:
    spent = []
    draw = random.Random(0).random
    for pair in pairs * 2:  # the first time round loads the tiles
        options = {"use_highways": draw(), "use_tolls": draw(), "use_distance": draw()}
        request = _request(pair, "auto", options)
        started = time.perf_counter()
        try:
            actor.route(json.dumps(request))
        except RuntimeError:  # no route
            continue
        spent.append(time.perf_counter() - started)
    timed = spent[len(spent) // 2 :]
    return sum(timed) / len(timed)


def _ways(actor: Any, pair: list[list[float]], costing: str) -> list[tuple[int, float]] | None:
    """A route, as the id of each OSM way and the metres along it."""
    request = _request(pair, costing, _LORRY if costing == "truck" else {})
    try:
        (leg,) = actor.route(request)["trip"]["legs"]
        del request["locations"]
        request |= {"encoded_polyline": leg["shape"], "shape_match": "edge_walk"}
        edges = actor.trace_attributes(request)["edges"]
    except RuntimeError:
        return None
    return [(edge["way_id"], edge["length"] * 1000) for edge in edges]


def _seconds_a_timed_route(actor: Any, trips: list[Any]) -> float:
    spent = []
    for pair, time_of_day in trips * 2:
        request = _request(pair, "auto", {}) | {"date_time": {"type": 1, "value": time_of_day}}
        started = time.perf_counter()
        with suppress(RuntimeError):  # no route
            actor.route(json.dumps(request))
            spent.append(time.perf_counter() - started)
    timed = spent[len(spent) // 2 :]
    return sum(timed) / len(timed)


def _matched(actor: Any, points: list[Any], times: list[float], accuracy: float) -> list[str]:
    """The line of each part, as a polyline of six decimals."""
    shape = [
        {"lon": lon, "lat": lat, "time": at} for (lon, lat), at in zip(points, times, strict=True)
    ]
    options = {"gps_accuracy": accuracy, "search_radius": max(50, 3 * accuracy)}
    request = {"shape": shape, "costing": "auto", "shape_match": "map_snap"}
    try:
        reply = actor.trace_route(request | {"trace_options": options, "directions_type": "none"})
    except RuntimeError:
        return []
    parts = [reply, *reply.get("alternates", [])]
    return [leg["shape"] for part in parts for leg in part["trip"]["legs"]]


def main() -> None:
    extract, work, *words = sys.argv[1:]
    actor = _actor(extract, Path(work))
    given = json.load(sys.stdin)
    if not words:
        print(_seconds_a_route(actor, given))
    elif words == ["timed"]:
        print(_seconds_a_timed_route(actor, given))
    elif words == ["traces"]:
        print(json.dumps([_matched(actor, *trace) for trace in given]))
    else:
        print(json.dumps([_ways(actor, pair, words[0]) for pair in given]))


if __name__ == "__main__":
    main()
