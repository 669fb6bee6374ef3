"""Run the benchmarks one at a time, and print the figures of `docs/performance.md`."""

import argparse
import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.accessibility import accessibility
from benchmarks.alternatives import alternatives
from benchmarks.budgets import budgets
from benchmarks.combinations import combinations
from benchmarks.country import country, reading
from benchmarks.covers import covers
from benchmarks.detours import detours
from benchmarks.directions import directions
from benchmarks.first_start import first_start
from benchmarks.fleets import one_rider
from benchmarks.learning import learning
from benchmarks.look_ups import look_ups, silc_of_new_york
from benchmarks.measure import HEADING, Row
from benchmarks.new_york import NewYork
from benchmarks.offline import offline
from benchmarks.operations import operations
from benchmarks.osrm import osrm
from benchmarks.personal import personal
from benchmarks.plans import plans
from benchmarks.porto import porto
from benchmarks.processes import BYWAYS, run
from benchmarks.roads import roads
from benchmarks.subgraphs import subgraphs
from benchmarks.timed import timed
from benchmarks.traces import traces

_NEW_YORK: dict[str, Callable[[NewYork], Iterator[Row]]] = {
    "build": NewYork.build,
    "opening": NewYork.opening,
    "distance": NewYork.distance,
    "matrix": NewYork.matrix,
    "dps": NewYork.dps,
    "subgraphs": subgraphs,
    "roam": detours,
    "match": one_rider,
}
_WITH_PEERS = {
    "Porto": porto,
    "OSRM's protocol on Porto": osrm,
    "Alternatives on Porto": alternatives,
    "Plans and trips on Porto": plans,
    "GPS matching on Porto": traces,
    "Routes by the clock on Porto": timed,
    "Roads beside OSRM and Valhalla": roads,
    "Directions beside OSRM": directions,
}
_OWN_BUILDS: dict[str, tuple[str, Callable[[Path, Path], Iterator[Row]]]] = {
    "look-ups": ("SILC and the oracles", look_ups),
    "accessibility": ("Counts and sums on Porto", accessibility),
    "silc": ("SILC on New York", silc_of_new_york),
    "learning": ("Speeds learned from Porto's taxis", learning),
    "offline": ("Offline routing on Porto", offline),
    "operations": ("A running server", operations),
    "country": ("A country", country),
}


def main() -> None:
    names = [*_NEW_YORK, "porto", "osrm", "plans", "roads", "personal", "covers", *_OWN_BUILDS]
    names += "alternatives", "directions", "traces", "timed"
    names += "combinations", "budgets", "first-start", "reading"
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("data", type=Path, help="the directory with dimacs/, osm/ and trips/")
    parser.add_argument("--peers", type=Path, help="a Python that has the peers")
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    parser.add_argument("--release", type=Path, help="a checkout of the release to compare with")
    options = parser.parse_args()
    run(*BYWAYS, "compile")  # or a server would be timed while it compiles
    with tempfile.TemporaryDirectory() as scratch:
        if chosen := [name for name in options.only if name in _NEW_YORK]:
            city = NewYork(options.data, Path(scratch))
            _show("New York", (row for name in chosen for row in _NEW_YORK[name](city)))
        for title, rows in _WITH_PEERS.items():
            if rows.__name__ not in options.only:
                continue
            if options.peers and shutil.which("wrk"):
                _show(title, rows(options.data, Path(scratch), options.peers))
            else:
                print(f"\n{title} is left out: it needs --peers, and wrk on the PATH.")
        if "personal" in options.only:
            _show("New York with eight metrics", personal(options.data, Path(scratch)))
        for name, (title, benchmark) in _OWN_BUILDS.items():
            if name in options.only:
                _show(title, benchmark(options.data, Path(scratch)))
        for tables in (covers, combinations, budgets):
            if tables.__name__ in options.only:
                for line in tables(options.data, Path(scratch)):
                    print(line, flush=True)
        if "first-start" in options.only:
            if options.release:
                _show("The demo's start", first_start(options.release))
            else:
                print("\nThe demo's start is left out: it needs --release.")
        if "reading" in options.only:
            if options.release:
                _show("Reading", reading(options.data, Path(scratch), options.release))
            else:
                print("\nReading is left out: it needs --release.")


def _show(title: str, rows: Iterator[Row]) -> None:
    print(f"\n## {title}\n\n{HEADING}", flush=True)
    for row in rows:
        print(row, flush=True)


if __name__ == "__main__":
    main()
