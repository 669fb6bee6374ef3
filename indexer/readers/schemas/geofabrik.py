"""The roads layer of Geofabrik's "OpenStreetMap Data in Layered GIS Format"."""

from functools import cache

from byways.errors import SourceError
from indexer.readers.amounts import read_limits
from indexer.readers.features import Features, Travel
from indexer.readers.schemas.tags import travel_by_tags
from indexer.readers.tables import Table
from indexer.source import Source

_ONE_WAY = {"F": "yes", "T": "-1", "B": "no"}
_COLUMNS = ("fclass", "oneway", "maxspeed", "bridge", "tunnel")


def fits(table: Table) -> bool:
    """Elsewhere T and F are true and false, so it takes a B or a class to tell."""
    flows = {cell.upper() for cell in table.columns.get("oneway", ())} - {""}
    if not flows:
        return _has_classes(table) and "osm_id" in table.columns
    return flows <= _ONE_WAY.keys() and (_has_classes(table) or flows > {"B"})


def _has_classes(table: Table) -> bool:
    """Road authorities have an `fclass` too, in which they number functional classes."""
    return any(cell[:1].isalpha() for cell in table.cells("fclass"))


def translate(features: Features, source: Source) -> Features:
    table = features.table
    profile = source.traveller
    flows = table.cells("oneway")
    unsaid = "yes" if source.directed else "no"
    table.columns["oneway"] = [_ONE_WAY.get(cell.upper(), unsaid) for cell in flows]
    if not _has_classes(table):
        return features
    if "maxspeed" in table.columns:
        table.columns["maxspeed"] = list(map(str, read_limits(table).tolist()))

    @cache
    def travel(kind: str, flow: str, limit: str, bridge: str, tunnel: str) -> Travel | None:
        highway, _, grade = kind.lower().partition("_grade")
        tags = {"highway": "road" if highway == "unknown" else highway, "maxspeed": limit}
        tags |= {"tracktype": f"grade{grade}"} if grade else {}
        tags |= {"bridge": "yes"} if bridge.upper() == "T" else {}
        tags |= {"tunnel": "yes"} if tunnel.upper() == "T" else {}
        binds = profile.rules.is_vehicle
        sides = [None if binds and flow == against else tags for against in ("-1", "yes")]
        return travel_by_tags(profile, sides)

    verdicts = list(map(travel, *map(table.cells, _COLUMNS)))
    table.taken.update(_COLUMNS, ("code", "lastchange"))
    rows = [row for row, verdict in enumerate(verdicts) if verdict]
    if not rows:
        raise SourceError(f"{table.path} has no road for the {profile.name} profile")
    features = features.select(rows)
    features.travel = list(filter(None, verdicts))
    features.notes.append(
        f"Read as Geofabrik's roads, of which {len(table) - len(rows):,} are not for the "
        f"{profile.name} profile. They say nothing of access or turn restrictions; the PBF does."
    )
    return features
