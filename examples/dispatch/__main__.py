"""Replay an evening's hour as shared rides, and plot the match rate. See docs/dispatch.md."""

import argparse
from pathlib import Path

import httpx
import numpy as np

from byways.errors import BywaysError
from examples.dispatch.evening import make_calls, read_trips
from examples.dispatch.policies import POLICIES
from examples.dispatch.rates import match_rates, plot
from examples.dispatch.replay import Replay, Terms
from examples.dispatch.server import Server


def _options(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m examples.dispatch",
        description=__doc__,
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    parser.add_argument("trips", type=Path, help="a CSV of traces, or of trips' two ends")
    parser.add_argument(
        "--policies", nargs="+", choices=POLICIES, default=list(POLICIES), help="to compare"
    )
    parser.add_argument(
        "--write-feed", type=Path, help="only make up a traffic file for the rush hour"
    )
    for name, default, meaning in (
        ("url", "http://127.0.0.1:8000", "the server"),
        ("hour", 18, "of the day"),
        ("taxis", 300, "in the fleet"),
        ("capacity", 4, "seats in each"),
        ("max-wait", 300.0, "seconds"),
        ("ratio", 0.5, "a rider's longest detour"),
        ("walk", 0.0, "metres"),
        ("boarding", 20.0, "seconds at each stop"),
        ("step", 30.0, "seconds between assignments"),
        ("noise", 8.0, "metres by which a moving taxi's position is off"),
        ("rush", 1800.0, "seconds into the hour from which the index's traffic counts"),
        ("commit", 120.0, "seconds before a pick-up from which `plan` keeps a rider's taxi"),
        ("speed", 18.0, "mean km/h, for an index whose durations have no unit"),
        ("plot", Path("match-rate.png"), "the file to draw in"),
    ):
        parser.add_argument(f"--{name}", type=type(default), default=default, help=meaning)
    options = parser.parse_args(arguments)
    if min(options.taxis, options.step, options.speed) <= 0:
        parser.error("--taxis, --step and --speed must be above zero")
    return options


def run(options: argparse.Namespace, client: httpx.Client) -> None:
    server, random = Server(client), np.random.default_rng(0)
    given = read_trips(options.trips, options.hour)
    trips = random.permutation(given[server.routable(given)])
    if len(trips) < 2:
        raise SystemExit(f"Of the {len(given)} trips at that hour, {len(trips)} have a route.")
    print(f"Trips: {len(trips):,}, and {len(given) - len(trips):,} more that have no route")
    if not server.has_seconds:
        server.assume_speed(trips[:200], options.speed)
        print(f"At {options.speed:g} km/h, a second is {server.second:.3g} of the index's units")
    if options.write_feed:
        server.write_feed(trips, options.write_feed)
        print(f"Load it with: byways traffic INDEX {options.write_feed}")
        return
    if not server.has_traffic:
        print("The index has no traffic, so there is no rush hour. --write-feed makes one up.")
    terms = Terms(**{name: getattr(options, name) for name in Terms.__annotations__})
    starts = random.choice(trips[:, 1], options.taxis)
    for policy in options.policies:
        replay = Replay(server, terms, policy, starts, make_calls(trips, np.random.default_rng(1)))
        replay.run()
        print(replay.summary(), flush=True)
    server.has_rush_hour = False
    asking, vehicles = np.split(trips[:600], [min(100, len(trips) // 2)])
    title = f"{len(asking)} riders and {len(vehicles)} passing vehicles"
    plot(match_rates(server, vehicles, asking), title, options.plot)
    print(f"Match rates are in {options.plot}")


def main(arguments: list[str] | None = None) -> None:
    options = _options(arguments)
    try:
        with httpx.Client(base_url=options.url, timeout=120, trust_env=False) as client:
            run(options, client)
    except httpx.HTTPError as error:
        raise SystemExit(f"No Byways answers at {options.url}: {error}") from None
    except (BywaysError, OSError) as error:
        raise SystemExit(str(error)) from None


if __name__ == "__main__":
    main()
