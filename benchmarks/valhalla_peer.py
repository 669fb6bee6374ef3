"""Ask Valhalla in its own process. The peers' Python runs this file, and it imports none of ours.

Arguments: an extract, a scratch directory, and any costing. Input: pairs of locations. Output:
the seconds that a route with new weights takes; or with a costing, each pair's route.
"""

import json
import random
import subprocess
import sys
import time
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


def main() -> None:
    extract, work, *costing = sys.argv[1:]
    actor = _actor(extract, Path(work))
    pairs = json.load(sys.stdin)
    if costing:
        print(json.dumps([_ways(actor, pair, costing[0]) for pair in pairs]))
    else:
        print(_seconds_a_route(actor, pairs))


if __name__ == "__main__":
    main()
