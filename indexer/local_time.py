"""A network's time zone, and which of its conditional rules hold on the date of the build."""

from datetime import datetime, time, timedelta
from zoneinfo import available_timezones

from byways.errors import SourceError
from byways.graph.assembly.conditional import runs_shut_all_day
from byways.graph.assembly.network import Network
from byways.graph.hours import Locality


def zone_named(name: str) -> str:
    """The database's spelling of a zone's name."""
    for known in available_timezones():
        if known.lower() == name.strip().lower():
            return known
    raise SourceError(f"--timezone needs a name such as Europe/Lisbon or UTC, not {name!r:.80}")


def set_local_time(network: Network, zone: str | None) -> None:
    """With no `zone`, the network gets the one that it lies in."""
    locality = Locality.of(network.roads, zone)
    network.timezone = locality.zone.key
    midnight = datetime.combine(datetime.now(locality.zone), time(), locality.zone)
    start, end = midnight.timestamp(), (midnight + timedelta(days=1)).timestamp()
    clauses = (clause for _, rule in network.conditional for clause in rule.clauses)
    for hours in sorted({hours for clause in clauses for hours in clause.hours}):
        if sum(last - first for first, last in locality.spans(hours, start, end)) >= end - start:
            network.held_hours.append(hours)
    if shut := runs_shut_all_day(network):
        network.notes.append(
            f"For requests with no time, conditional restrictions close {len(shut):,} links and "
            f"turns, going by what holds all day on {midnight:%Y-%m-%d}. Build again to renew that."
        )
