"""Time Valhalla in its own process. The peers' Python runs this file, and it imports none of ours.

Arguments: an extract and a scratch directory. Input: pairs of locations. Output: seconds a route.
"""

import json
import random
import subprocess
import sys
import time
from pathlib import Path

import valhalla


def main() -> None:
    extract, work = sys.argv[1], Path(sys.argv[2])
    (work / "tiles").mkdir(exist_ok=True)
    config = valhalla.get_config(tile_extract="", tile_dir=work / "tiles")
    (work / "valhalla.json").write_text(json.dumps(config))
    builder = Path(valhalla.__file__).parent / "bin" / "valhalla_build_tiles"
    subprocess.run(
        [builder, "-c", work / "valhalla.json", extract], check=True, capture_output=True
    )
    actor, pairs, spent = valhalla.Actor(config), json.load(sys.stdin), []
    draw = random.Random(0).random
    for pair in pairs * 2:  # the first time round loads the tiles
        options = {"use_highways": draw(), "use_tolls": draw(), "use_distance": draw()}
        request = {
            "locations": [{"lon": lon, "lat": lat} for lon, lat in pair],
            "costing": "auto",
            "costing_options": {"auto": options},
            "directions_type": "none",
        }
        started = time.perf_counter()
        try:
            actor.route(json.dumps(request))
        except RuntimeError:  # no route
            continue
        spent.append(time.perf_counter() - started)
    timed = spent[len(spent) // 2 :]
    print(sum(timed) / len(timed))


if __name__ == "__main__":
    main()
