"""Solve problems with VROOM. The peers' Python runs this file, and it imports none of ours.

Input: a list of problems in VROOM's JSON. Output: for each, its CPU seconds and its routes, as
lists of positions in the matrix.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import vroom

_HIGHEST_EXPLORATION = 5


def main() -> None:
    results = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem.json")
        for given in json.load(sys.stdin):
            path.write_text(json.dumps(given))
            problem = vroom.Input.from_json(path, geometry=False)
            started = time.process_time()
            solution = problem.solve(exploration_level=_HIGHEST_EXPLORATION, nb_threads=1)
            seconds = time.process_time() - started
            steps = solution.routes
            routes = [
                own["location_index"].tolist() for _, own in steps.groupby("vehicle_id", sort=False)
            ]
            results.append({"seconds": seconds, "routes": routes})
    print(json.dumps(results))


if __name__ == "__main__":
    main()
