"""The `:conditional` tags on access, one-way streets and turns, as rules for one traveller.

Each clause is put in the place of the plain tag, and the profile then says what that would mean.
So a narrower kind of traveller prevails over a wider one, as it does among plain tags.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from byways.graph.conditional import Clause, Rule
from byways.graph.hours import are_hours
from indexer.profiles import units
from indexer.profiles.classes import FLAG, Tags
from indexer.profiles.limits import DIRECTIONS
from indexer.profiles.profile import Passage, Profile, Way

_NEXT_CLAUSE = re.compile(r";(?=[^;@()]*@)")
_SIZE = re.compile(r"(height|width|length|weight|weightrating|axleload)\s*([<>]=?)\s*(.+)")
_WEIGHTS = {"weight": "weight", "weightrating": "weight", "axleload": "axle_load"}


class _Variant(NamedTuple):
    """What some tags become while a condition holds."""

    key: str
    tags: Tags
    clause: Clause


class ConditionReader:
    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self.unread: set[str] = set()
        """Conditions that are neither hours nor sizes, such as `wet`."""
        modes = profile.rules.modes[::-1]
        one_way = ["oneway"] * profile.rules.is_vehicle + [f"oneway:{mode}" for mode in modes]
        self._access_keys = _with_directions(["access", *modes])
        self._way_keys = [*one_way, *self._access_keys]
        self._lorry_keys = _with_directions(["hgv"] * profile.rules.is_motorized)
        self._turn_keys = ["restriction", *(f"restriction:{mode}" for mode in modes)]

    @property
    def node_keys(self) -> list[str]:
        return [f"{key}:conditional" for key in (*self._access_keys, *self._lorry_keys)]

    def way(self, tags: Tags) -> tuple[Way | None, list[tuple[int, Rule]]]:
        """A way with every direction that is ever open, and its rules, each with a direction."""
        plain = self._profile.way(tags)
        variants = list(self._variants(tags, self._way_keys))
        ways = [self._profile.way(variant.tags) for variant in variants]
        opened = [way for way in ways if way is not None]
        kept = plain or max(opened, key=lambda way: way.ranks, default=None)
        if kept is None:
            return None, []
        forward, backward = (
            next((way.speeds[side] for way in (kept, *opened) if way.speeds[side]), 0.0)
            for side in range(2)
        )
        kept = kept._replace(speeds=(forward, backward))
        for_lorries = list(self._variants(tags, self._lorry_keys))
        rules = []
        for side in (side for side in range(2) if kept.speeds[side]):
            clauses = [
                _on_a_way(variant.clause, way, kept, side)
                for variant, way in zip(variants, ways, strict=True)
                if _bears_on(variant, side)
            ]
            own = [variant for variant in for_lorries if _bears_on(variant, side)]
            found = _rule(_is_as_open(plain, kept, side), clauses) + self._lorry_rule(own)
            rules += [(side, rule) for rule in found]
        return kept, rules

    def node(self, tags: Tags) -> tuple[Passage | None, list[Rule]]:
        """How a node is passed whenever it is open, and the rules for when it is."""
        plain = self._profile.passage(tags)
        variants = list(self._variants(tags, self._access_keys))
        passages = [self._profile.passage(variant.tags) for variant in variants]
        kept = plain or max(filter(None, passages), key=lambda each: each.rank, default=None)
        if kept is None:
            return None, []
        clauses = [
            variant.clause._replace(is_open=passage is not None and passage.rank <= kept.rank)
            for variant, passage in zip(variants, passages, strict=True)
        ]
        for_lorries = list(self._variants(tags, self._lorry_keys))
        return kept, _rule(plain is not None, clauses) + self._lorry_rule(for_lorries)

    def restriction(self, tags: Tags) -> tuple[str | None, list[tuple[str, Rule]]]:
        """The kind of a turn restriction if that never changes; or else a rule for each kind."""
        plain = self._profile.restriction(tags)
        variants = list(self._variants(tags, self._turn_keys))
        kinds = [self._profile.restriction(variant.tags) for variant in variants]
        if all(kind == plain for kind in kinds):
            return plain, []
        rules = []
        for kind in filter(None, dict.fromkeys([plain, *kinds])):
            clauses = [
                variant.clause._replace(is_open=own != kind)
                for variant, own in zip(variants, kinds, strict=True)
            ]
            rules.append((kind, Rule(plain != kind, tuple(clauses))))
        return None, rules

    def _lorry_rule(self, variants: Sequence[_Variant]) -> list[Rule]:
        meaning = self._profile.rules.access.get
        clauses = [
            clause._replace(is_open=meaning(tags[key], "open") == "open", is_for_lorries=True)
            for key, tags, clause in variants
        ]
        return _rule(True, clauses)

    def _variants(self, tags: Tags, keys: Sequence[str]) -> Iterator[_Variant]:
        for key in keys:
            for text in filter(None, _NEXT_CLAUSE.split(tags.get(f"{key}:conditional", ""))):
                value, _, condition = text.partition("@")
                if (clause := _clause(condition)) is None:
                    self.unread.add(text.strip())
                else:
                    yield _Variant(key, {**tags, key: value.strip().lower()}, clause)


def _with_directions(keys: list[str]) -> list[str]:
    return [key + suffix for key in keys for suffix in ("", ":forward", ":backward")]


def _bears_on(variant: _Variant, side: int) -> bool:
    return not variant.key.endswith(DIRECTIONS[1 - side])


def _on_a_way(clause: Clause, way: Way | None, kept: Way, side: int) -> Clause:
    is_zone = way is not None and bool(way.speeds[side]) and way.ranks[side] > kept.ranks[side]
    return clause._replace(is_open=_is_as_open(way, kept, side), spares_locals=is_zone)


def _is_as_open(way: Way | None, kept: Way, side: int) -> bool:
    """A road that is only for its own residents, or for pushing, is shut to a route through it."""
    if way is None or not way.speeds[side] or way.ranks[side] > kept.ranks[side]:
        return False
    return not way.classes & ~kept.classes & FLAG["pushing"]


def _rule(is_open: bool, clauses: list[Clause]) -> list[Rule]:
    """None, if it would never shut anything."""
    is_idle = is_open and all(clause.is_open for clause in clauses)
    return [] if is_idle else [Rule(is_open, tuple(clauses))]


def _clause(condition: str) -> Clause | None:
    hours = []
    sizes = []
    for part in re.split(r"\s+AND\s+", condition, flags=re.IGNORECASE):
        part = part.strip(" ();")
        if size := _SIZE.fullmatch(part):
            measure, sign, text = size.groups()
            amount = (units.tonnes if measure in _WEIGHTS else units.metres)(text)
            if amount is None:
                return None
            sizes.append((_WEIGHTS.get(measure, measure), sign, amount))
        elif are_hours(part):
            hours.append(part)
        else:
            return None
    return Clause(True, tuple(hours), tuple(sizes))
