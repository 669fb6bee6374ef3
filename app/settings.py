"""How a server behaves. `cli/serving.py` fills this from flags and `BYWAYS_*` variables."""

import hashlib
import json
import re
import sys
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from byways.api.limits import Limits
from byways.errors import BywaysError

LIMITS = Limits(
    stops=500,
    locations=20_000,
    matrix_cells=4_000_000,
    dps_pairs=10**9,
    dps_arcs=1_000_000,
    searches=1_000,
    polygon_points=20_000,
    shapes=200,
    map_segments=500_000,
    candidates=1_000,
    walk_metres=300_000,
    meeting_points=500,
    match_cells=50_000_000,
    plan_cells=10_000_000,
    plan_seconds=30,
    vehicles=16,
    insertions=2 * 10**9,
    offers=2_000_000,
    matches=100_000,
    places=10_000,
    reply_bytes=256 << 20,
)
BODY_BYTES = 4 << 20
_OWN_LIMITS = (
    "body_bytes",
    "nesting",
    "seconds",
    "queue_seconds",
    "header_bytes",
    "client_seconds",
    "client_bytes_per_second",
    "connections",
    "buffer_bytes",
)
_ORIGIN = re.compile(r"\*|null|[a-z][a-z0-9+.-]*://[^/?#*]+")
_DEFAULT_PORTS = {"http": ":80", "https": ":443"}


@dataclass(frozen=True)
class Settings:
    limits: Limits = LIMITS
    body_bytes: int = BODY_BYTES
    nesting: int = 32
    seconds: float = 60.0
    """For which one query may run."""
    queue_seconds: float = 5.0
    """For which it may wait for a thread."""
    header_bytes: int = 64 << 10
    client_seconds: float = 20.0
    """By which a client may fall behind the least pace, in sending a request or reading a reply."""
    client_bytes_per_second: int = 10_000
    """That pace."""
    connections: int = 4096
    """Open at once, in each worker."""
    buffer_bytes: int = 64 << 20
    """Of unanswered requests and unread replies, on all of a worker's connections together."""
    key_hashes: list[str] = field(default_factory=list)
    """Only hashes are kept, so no key can reach a log or a worker's environment from here."""
    cors_origins: list[str] = field(default_factory=list)
    tile_url: str | None = None
    log_requests: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "cors_origins", list(map(_as_browsers_send, self.cors_origins)))

    @property
    def void_origins(self) -> list[str]:
        """Those that no browser would ever send."""
        return [origin for origin in self.cors_origins if not _ORIGIN.fullmatch(origin)]

    @property
    def reply_bytes(self) -> int:
        return self.limits.reply_bytes or sys.maxsize

    def listed_limits(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _OWN_LIMITS} | asdict(self.limits)

    def with_limits(self, given: dict[str, str]) -> "Settings":
        settings = self
        for name, text in given.items():
            if name not in self.listed_limits():
                raise BywaysError(
                    f"--limit: the limits are {', '.join(self.listed_limits())}; not {name!r}"
                )
            try:
                value = float(text) if name.endswith("seconds") else int(float(text))
            except (ValueError, OverflowError):
                value = 0
            if not 0 < value < 1e18:
                raise BywaysError(f"--limit: {name} needs a number above 0, not {text!r}")
            change: dict[str, Any] = {name: value}
            if name not in _OWN_LIMITS:
                change = {"limits": replace(settings.limits, **change)}
            settings = replace(settings, **change)
        return settings

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> "Settings":
        values = json.loads(text)
        return cls(**values | {"limits": Limits(**values["limits"])})


def _as_browsers_send(given: str) -> str:
    """Origins are compared letter for letter, so any other spelling would let no page in."""
    origin = given.lower().removesuffix("/")
    scheme = origin.partition(":")[0]
    return origin.removesuffix(_DEFAULT_PORTS.get(scheme, ""))


def key_hash(key: bytes) -> str:
    return hashlib.sha256(key).hexdigest()


def listed(values: Iterable[str] | None) -> list[str]:
    """The items of an option that may be repeated, or be parted by commas or spaces."""
    return [item for value in values or () for item in value.replace(",", " ").split()]
