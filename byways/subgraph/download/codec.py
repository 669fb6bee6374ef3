"""An extract as bytes, and back."""

import struct
import zlib
from itertools import pairwise
from typing import Any

import numpy as np
import orjson

from byways.errors import BadIndexError
from byways.graph.arrays import DISTANCE, NO_ID, PER_DEGREE
from byways.graph.assembly.network import LARGEST_VALUE, MOST_METRICS, RoadRules
from byways.graph.assembly.turn_costs import U_TURN
from byways.graph.assembly.zones import DEEPEST, FREE
from byways.graph.ragged import firsts
from byways.runtime.jit import Array
from byways.subgraph.download.columns import Writer, read_columns
from byways.subgraph.download.extract import Claim, Extract, Table
from byways.subgraph.download.rates import find_kinds, predict
from byways.subgraph.download.stand_ins import stand_in_bans
from byways.subgraph.download.verdicts import put_verdicts, read_verdicts

MAGIC = b"BYWAYS"
VERSION = 2
"""The newest. Each download has the version that was asked for, as its fact `version`."""
_START = struct.Struct("<6sH")
_AXES = ("lon", "lat")
_LIMITS = ("height", "width", "weight")
_LOCATION = (*_AXES, "heading", "radius")
_SURROUNDINGS = ("rim", "beside_closures")
_LIMIT_STEPS = 1e6
_KINDS_OF_ZONE = 2
_PLAIN = {"classes": "edge_classes", "name": "edge_name", "ref": "edge_ref", "shapes": "shapes"}
"""The columns of the edges that are stored as they are, and their keys in an extract."""
_LARGE_PENALTY = 100
"""Metres, from which a reader that knows no penalties should take a road for an island."""


def encode(extract: Extract) -> bytes:
    version = extract.facts["version"]
    ends = np.searchsorted(extract.junctions["number"], extract.edges["ends"])
    stand_ins = stand_in_bans(extract) if version == 1 else []
    out = Writer()
    _put_roads(out, extract, ends)
    _put_metrics(out, extract)
    _put_points(out, extract, ends)
    _put_bans(out, [*extract.bans, *stand_ins])
    promises = _put_promises(out, extract.promises)
    header = extract.facts | {"names": extract.names, "labels": extract.labels}
    if extract.verdicts:
        header["verdicts"] = put_verdicts(out, extract.verdicts, *extract.open_links())
    header |= {"promises": promises, "columns": out.entries}
    header |= {"stand_ins": len(stand_ins), "closed": extract.stretches.tolist()}
    del header["version"]
    text = orjson.dumps(header, option=orjson.OPT_NON_STR_KEYS)
    blocks = [struct.pack("<I", len(text)) + text, *out.blocks]
    return _START.pack(MAGIC, version) + _compressed(blocks)


def _compressed(blocks: list[bytes]) -> bytes:
    packer = zlib.compressobj(6)
    parts = []
    for block in blocks:
        parts.append(packer.compress(block))
        # Columns differ in their statistics, so a long one gets codes of its own.
        if len(block) > 500:
            parts.append(packer.flush(zlib.Z_BLOCK))
    return b"".join([*parts, packer.flush()])


def _put_roads(out: Writer, extract: Extract, ends: Array) -> None:
    """`ends` has the positions of each edge's two junctions."""
    junctions = extract.junctions
    edges = extract.edges
    out.put("junction.number", junctions["number"], as_deltas=True)
    _put_ids(out, "junction.id", junctions["id"])
    out.put("edge.number", edges["number"], as_deltas=True)
    out.put("edge.from", ends[:, 0], as_deltas=True)
    out.put("edge.span", ends[:, 1] - ends[:, 0])
    out.put("edge.directions", edges["is_open"] @ np.array([1, 2]))
    for name, key in _PLAIN.items():
        out.put(f"edge.{name}", edges[key])
    _put_rules(out, extract)
    _put_ids(out, "edge.way", edges["edge_way"])
    for name, limits in zip(_LIMITS, edges["edge_limits"].T.astype(float), strict=True):
        steps = np.maximum(np.rint(limits * _LIMIT_STEPS), 1)
        out.put(f"edge.{name}", np.where(limits < 1e9, steps, 0))


def _put_metrics(out: Writer, extract: Extract) -> None:
    """The first open direction is stored less what the rates predict, the other less the first."""
    edges = extract.edges
    is_open = edges["is_open"]
    values = np.dstack([edges["values"], edges["edge_delay"]]).astype(np.int64)
    first = np.where(is_open[:, :1], values[:, 0], values[:, 1])
    kinds, rates = find_kinds(first[:, :-1])
    out.put("edge.kind", kinds)
    out.put("kind.rate", rates)
    first[:, :-1] -= predict(first[:, DISTANCE, None], rates[kinds])
    back = (values[:, 1] - values[:, 0])[is_open.all(axis=1)]
    for number, name in enumerate(_metric_columns(extract.facts)):
        out.put(name, first[:, number])
        out.put(f"{name}.back", back[:, number])


def _put_points(out: Writer, extract: Extract, ends: Array) -> None:
    """Each shape point is stored as its offset from the point before it on its edge."""
    junctions = extract.junctions
    edges = extract.edges
    points = extract.shapes["point"].astype(np.int64)
    before = np.roll(points, 1, axis=0)
    has_shape = edges["shapes"] > 0
    before[firsts(edges["shapes"])[:-1][has_shape]] = junctions["point"][ends[has_shape, 0]]
    for axis, name in enumerate(_AXES):
        out.put(f"junction.{name}", junctions["point"][:, axis], as_deltas=True)
        out.put(f"shape.{name}", points[:, axis] - before[:, axis])
    _put_ids(out, "shape.id", extract.shapes["id"])


def _put_bans(out: Writer, bans: list[tuple[int, ...]]) -> None:
    out.put("ban.length", np.array([len(ban) for ban in bans]))
    out.put("ban.link", np.array([link for ban in bans for link in ban]), as_deltas=True)


def _put_promises(out: Writer, promises: list[tuple[Claim, Claim]]) -> list[dict[str, Any]]:
    """Returns the header's `promises`. Claims that are the same share their columns."""
    entries: dict[str, dict[str, Any]] = {}

    def entry_for(claim: Claim) -> dict[str, Any]:
        key = repr([part.tobytes() if isinstance(part, np.ndarray) else part for part in claim])
        if key not in entries:
            entries[key] = _put_claim(out, f"claim.{len(entries)}", claim)
        return entries[key]

    return [
        {"sources": entry_for(sources), "targets": entry_for(targets)}
        for sources, targets in promises
    ]


def _put_claim(out: Writer, prefix: str, claim: Claim) -> dict[str, Any]:
    """Returns its entry in the header, which names its columns."""
    columns = {"junctions": claim.junctions, "edges": claim.edges}
    columns |= dict(zip(_LOCATION, claim.points.T, strict=True))
    columns |= {name: getattr(claim, name) for name in _SURROUNDINGS}
    entry: dict[str, Any] = {"areas": claim.areas, "margin": claim.margin, "places": claim.snaps}
    for name, column in columns.items():
        if column is not None:
            entry[name] = f"{prefix}.{name}"
            out.put(entry[name], column, as_deltas=True)
    return entry


def _put_rules(out: Writer, extract: Extract) -> None:
    """The columns on snapping, zones and turns."""
    edges = extract.edges
    facts = extract.facts
    penalties = facts.get("snap_penalties", {})
    shunned = [name for name in penalties if penalties[name] >= _LARGE_PENALTY]
    bits = sum(1 << facts["classes"].index(name) for name in shunned)
    is_shunned = (edges["edge_classes"] & bits) != 0
    out.put("edge.is_main", (edges["is_main"] > 0) & ~is_shunned)
    for name in ("component", "stray"):
        if name in edges:
            out.put(f"edge.{name}", edges[name])
    if "edge_zone" in edges:
        for kind in range(edges["edge_zone"].shape[1]):
            out.put(f"link.zone.{kind}", edges["edge_zone"][:, kind])
            out.put(f"link.start_zone.{kind}", edges["edge_end_zone"][:, kind])
    if extract.turn_costs is not None:
        out.put("link.bearing", edges["edge_bearing"])
        out.put("turn.duration", extract.turn_costs, as_deltas=True)


def _read_rules(columns: dict[str, Array]) -> Table:
    edges = {"is_main": columns["edge.is_main"]}
    if "edge.component" in columns:
        edges["component"] = columns["edge.component"]
        # The column `edge.is_main` also leaves out the roads that have a large penalty.
        edges["is_main"] = edges["component"] > 0
    if "edge.stray" in columns:
        edges["stray"] = columns["edge.stray"]
    if kinds := [kind for kind in range(_KINDS_OF_ZONE) if f"link.zone.{kind}" in columns]:
        for key, name in (("edge_zone", "link.zone"), ("edge_end_zone", "link.start_zone")):
            edges[key] = np.stack([columns[f"{name}.{k}"].reshape(-1, 2) for k in kinds], axis=1)
    if "turn.duration" in columns:
        edges["edge_bearing"] = columns["link.bearing"].reshape(-1, 2)
    return edges


def _metric_columns(facts: dict[str, Any]) -> list[str]:
    return [*(f"metric.{number}" for number in range(len(facts["metrics"]))), "delay"]


def _put_ids(out: Writer, name: str, ids: Array) -> None:
    out.put(f"{name}.given", ids != NO_ID)
    out.put(name, ids[ids != NO_ID], as_deltas=True)


def decode(content: bytes) -> Extract:
    """Checks all that compiled code relies on."""
    if len(content) < _START.size or not content.startswith(MAGIC):
        message = 'this is no Byways subgraph; download one with "format": "binary"'
        raise BadIndexError(message, code="bad_subgraph")
    if (version := _START.unpack_from(content)[1]) > VERSION:
        message = f"this subgraph has format version {version}, which is newer than this Byways"
        raise BadIndexError(f"{message} reads ({VERSION}). Upgrade Byways.", code="newer_format")
    try:
        body = zlib.decompress(content[_START.size :])
        end = 4 + struct.unpack_from("<I", body)[0]
        header = orjson.loads(body[4:end])
        header["version"] = version
        columns = read_columns(header.pop("columns"), body[end:])
        extract = _read(header, columns)
        _check(extract)
        if "verdicts" in header:
            extract.verdicts = read_verdicts(columns, header.pop("verdicts"), *extract.open_links())
    except (
        zlib.error,
        struct.error,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        OverflowError,
    ) as error:
        raise damaged(error) from None
    return extract


def damaged(cause: object) -> BadIndexError:
    message = f"this subgraph is damaged or cut short ({cause}). Download it again."
    return BadIndexError(message, code="bad_subgraph")


def _read(header: dict[str, Any], columns: dict[str, Array]) -> Extract:
    """What has a field of its own is taken out of the header, and the rest is the facts."""
    junctions = {
        "number": columns["junction.number"],
        "point": np.column_stack([columns[f"junction.{name}"] for name in _AXES]),
        "id": _read_ids(columns, "junction.id"),
    }
    ends = np.column_stack([columns["edge.from"], columns["edge.from"] + columns["edge.span"]])
    edges = _read_edges(header, columns)
    edges["ends"] = junctions["number"][ends]
    if ends.min(initial=0) < 0 or edges["shapes"].sum() != len(columns["shape.lon"]):
        raise ValueError("its edges do not fit its points")
    return Extract(
        facts=header,
        junctions=junctions,
        edges=edges,
        shapes=_read_shapes(columns, junctions["point"][ends[:, 0]], edges["shapes"]),
        bans=_read_bans(columns, header.pop("stand_ins", 0)),
        names=_read_texts(header.pop("names")),
        labels=_read_texts(header.pop("labels")),
        promises=[
            (_read_claim(columns, each["sources"]), _read_claim(columns, each["targets"]))
            for each in header.pop("promises")
        ],
        stretches=np.array(header.pop("closed", []), float).reshape(-1, 3),
        turn_costs=columns.get("turn.duration"),
    )


def _read_edges(header: dict[str, Any], columns: dict[str, Array]) -> Table:
    """All but their `ends`."""
    is_open = columns["edge.directions"][:, None] & np.array([1, 2]) > 0
    names = _metric_columns(header)
    first = np.column_stack([columns[name] for name in names])
    back = np.column_stack([columns[f"{name}.back"] for name in names])
    rates = columns["kind.rate"].reshape(-1, len(header["metrics"]))[columns["edge.kind"]]
    first[:, :-1] += predict(first[:, DISTANCE, None], rates)
    values = first[:, None] * is_open[..., None]
    values[is_open.all(axis=1), 1] += back
    limits = np.column_stack([columns[f"edge.{name}"] for name in _LIMITS]) / _LIMIT_STEPS
    return {
        **{key: columns[f"edge.{name}"] for name, key in _PLAIN.items()},
        "number": columns["edge.number"],
        "is_open": is_open,
        "values": values[..., :-1],
        "edge_delay": values[..., -1],
        "edge_way": _read_ids(columns, "edge.way"),
        "edge_limits": np.where(limits > 0, limits, np.inf).astype(np.float32),
        **_read_rules(columns),
    }


def _read_shapes(columns: dict[str, Array], starts: Array, counts: Array) -> Table:
    """For edges that begin at the points `starts`, and have so many shape points each."""
    offsets = np.column_stack([np.append(0, columns[f"shape.{name}"]) for name in _AXES])
    sums = offsets.cumsum(axis=0)
    bases = starts - sums[firsts(counts)[:-1]]
    points = sums[1:] + np.repeat(bases, counts, axis=0)
    return {"point": points, "id": _read_ids(columns, "shape.id")}


def _read_bans(columns: dict[str, Array], stand_ins: int) -> list[tuple[int, ...]]:
    """Without the stand-ins, which come last."""
    links = columns["ban.link"].tolist()
    first = firsts(columns["ban.length"]).tolist()
    bans = [tuple(links[begin:end]) for begin, end in pairwise(first)]
    return bans[: len(bans) - stand_ins]


def _read_claim(columns: dict[str, Array], entry: dict[str, Any]) -> Claim:
    return Claim(
        areas=list(entry["areas"]),
        junctions=columns[entry["junctions"]],
        edges=columns[entry["edges"]],
        snaps=[(int(edge), float(at), int(directions)) for edge, at, directions in entry["places"]],
        points=np.column_stack([columns[entry[name]] for name in _LOCATION]),
        margin=float(entry.get("margin", 0.0)),
        **{name: columns[entry[name]] for name in _SURROUNDINGS if name in entry},
    )


def _read_ids(columns: dict[str, Array], name: str) -> Array:
    is_given = columns[f"{name}.given"] > 0
    ids = np.full(len(is_given), NO_ID)
    ids[is_given] = columns[name]
    return ids


def _read_texts(by_number: dict[str, object]) -> dict[int, str]:
    return {int(number): str(text) for number, text in by_number.items()}


def _check(extract: Extract) -> None:
    junctions = extract.junctions
    edges = extract.edges
    facts = extract.facts
    points = np.vstack([junctions["point"], extract.shapes["point"]])
    ids = np.concatenate([junctions["id"], extract.shapes["id"]])
    turn_costs = extract.turn_costs
    rules = RoadRules.among(facts)
    checks = {
        "the lengths of its columns": all(
            len(set(map(len, table.values()))) == 1 for table in (junctions, edges, extract.shapes)
        ),
        "its numbering": all(
            (np.diff(t["number"], prepend=-1) > 0).all() for t in (junctions, edges)
        ),
        "its coordinates": len(points) and (np.abs(points / PER_DEGREE) <= (180, 90)).all(),
        "its directions": edges["is_open"].any(axis=1).all(),
        "its metrics": 2 <= len(facts["metrics"]) <= MOST_METRICS
        and all(m["divisor"] > 0 and {"name", "unit"} <= m.keys() for m in facts["metrics"])
        and ((edges["values"] >= 0) & (edges["values"] <= LARGEST_VALUE)).all(),
        "its bans": all(len(ban) > 1 for ban in extract.bans),
        "its zones": np.isin(edges.get("edge_zone", 0), range(FREE, DEEPEST + 1)).all()
        and np.isin(edges.get("edge_end_zone", 0), range(DEEPEST + 1)).all(),
        "its turns": turn_costs is None
        or (len(turn_costs) == U_TURN + 1 and turn_costs.min() >= 0),
        "its closures": np.isin(extract.stretches[:, 0], extract.links[edges["is_open"]]).all(),
        "its rules": all(0 <= metres < 1 << 16 for metres in rules.snap_penalties.values())
        and all(isinstance(name, str) for name in rules.no_u_turn_classes),
        "its texts": np.isin([edges["edge_name"], edges["edge_ref"]], [0, *extract.names]).all()
        and (not extract.labels or np.isin(ids, [NO_ID, *extract.labels]).all()),
        "its facts": {"index", "profile", "credit", "classes", "touch", "guarantee", "method"}
        <= facts.keys()
        and isinstance(facts["preferences"]["weights"], dict)
        and isinstance(facts.get("avoided", []), list),
    }
    for what, holds in checks.items():
        if not holds:
            raise ValueError(f"something is wrong with {what}")
