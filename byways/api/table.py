"""The table of queries. Each line is a method of `Index` and the clients, and a route."""

from typing import Any

from byways.api.queries import (
    distance,
    dps,
    isochrone,
    match,
    matrix,
    network,
    places,
    plan,
    roam,
    route,
    search,
    snap,
    trace,
    trip,
)
from byways.api.query import Asker, Query


class Queries(Asker):
    route = route.route
    trip = trip.trip
    trace = trace.trace
    matrix = matrix.matrix
    distance = distance.distance
    snap = snap.snap
    dps = dps.by_format
    roam = roam.roam
    roam_match = match.roam_match
    roam_plan = plan.roam_plan
    places_nearest = places.places_nearest
    places_within = places.places_within
    places_join = places.places_join
    places_along = places.places_along
    isochrone = isochrone.isochrone
    network = network.network
    search = search.search


QUERIES: dict[str, Query[..., Any]] = {
    name: method.query for name, method in vars(Queries).items() if hasattr(method, "query")
}
