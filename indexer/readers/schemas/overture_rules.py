"""Overture's scoped rules, as the tags that a profile reads. The last that matches holds."""

from typing import Any

from indexer.profiles.profile import Profile

Rule = dict[str, Any]
HEADINGS = ("forward", "backward")
_MODES = {"motorcar": "car"}
"""Where Overture's word is not OpenStreetMap's."""
_LOCAL = {"at_destination", "as_customer", "to_deliver"}
_PRIVATE = {"as_private", "as_permitted", "as_employee"}
_FLAGS = {"is_bridge": "bridge", "is_tunnel": "tunnel"}
_CLOSED = {"is_under_construction", "is_abandoned"}
_METRES = {"m": 1, "cm": 0.01, "km": 1000, "in": 0.0254, "ft": 0.3048, "yd": 0.9144, "mi": 1609.344}
_TONNES = {"t": 1, "kg": 1e-3, "g": 1e-6, "lb": 4.5359237e-4, "st": 0.907185, "lt": 1.016047}
_UNITS = dict.fromkeys(("height", "width", "length"), _METRES)
_UNITS["weight"] = _TONNES | {"oz": 2.834952e-5}


def scope(rule: Rule) -> dict[str, Any]:
    """Parquet has every key of a rule, and null for those that it does not use."""
    return {key: value for key, value in (rule.get("when") or {}).items() if value}


def covers(rule: Rule, at: float) -> bool:
    start, end = rule.get("between") or (0, 1)
    return start <= at <= end


def is_for(rule: Rule, profile: Profile, heading: str, *handled: str) -> bool:
    """Whether it binds the traveller always, but for the scopes that the caller has `handled`."""
    when = scope(rule)
    modes = {_MODES.get(mode, mode) for mode in profile.rules.modes}
    return (
        when.keys() <= {"heading", "mode", *handled}
        and when.get("heading", heading) == heading
        and not modes.isdisjoint(when.get("mode", modes))
    )


def tags_at(
    kind: str, rules: dict[str, list[Rule]], at: float, heading: str, profile: Profile
) -> dict[str, str] | None:
    """At a share of the way along a segment of this class. `None` if it is closed to all."""
    here = {name: [rule for rule in each if covers(rule, at)] for name, each in rules.items()}
    flags = {flag for rule in here["road_flags"] for flag in rule["values"]}
    if flags & _CLOSED:
        return None
    tags = {"highway": "road" if kind == "unknown" else kind}
    tags |= {key: "yes" for flag, key in _FLAGS.items() if flag in flags}
    for rule in here["subclass_rules"]:
        tags["service"] = rule["value"]
    if "is_link" in flags or tags.get("service") == "link":
        tags["highway"] += "_link"
    for rule in here["road_surface"]:
        tags["surface"] = rule["value"]
    for rule in here["level_rules"]:
        tags["layer"] = str(rule["value"])
    for rule in here["speed_limits"]:
        if (limit := rule.get("max_speed")) and is_for(rule, profile, heading):
            tags["maxspeed"] = f"{limit['value']} {limit['unit']}"
    access = here["access_restrictions"]
    tags |= _access(access, profile, heading) | _size_limits(access, profile, heading)
    return tags | _for_lorries(access, profile, heading) if profile.rules.is_motorized else tags


def _for_lorries(rules: list[Rule], profile: Profile, heading: str) -> dict[str, str]:
    """The bans and limits of the rules that name them."""
    own = [
        rule | {"when": scope(rule) | {"mode": None}}
        for rule in rules
        if "hgv" in scope(rule).get("mode", ())
    ]
    tags = {f"{key}:hgv": size for key, size in _size_limits(own, profile, heading).items()}
    return tags | {"hgv": "no"} if _access(own, profile, heading) == {"access": "no"} else tags


def _access(rules: list[Rule], profile: Profile, heading: str) -> dict[str, str]:
    tags = {}
    is_wrong_way = False
    for rule in rules:
        if not is_for(rule, profile, heading, "using", "recognized"):
            continue
        when = scope(rule)
        key = profile.rules.modes[0] if "mode" in when else "access"
        is_denied = rule["access_type"] == "denied"
        if "using" in when or "recognized" in when:
            # Leave to reach one's own door is no leave to drive against a one-way street.
            if is_denied or is_wrong_way:
                continue
            if _PRIVATE.intersection(when.get("recognized", ())):
                tags = {key: "private"}
            elif _LOCAL.intersection(when.get("using", ())) and "recognized" not in when:
                tags = {key: "destination"}
        # A one-way street is denied with no mode, though it does not bind walkers.
        elif profile.rules.is_vehicle or when.keys() != {"heading"}:
            tags = {key: "no" if is_denied else "yes"}
            is_wrong_way = is_denied and "heading" in when
    return tags


def _size_limits(rules: list[Rule], profile: Profile, heading: str) -> dict[str, str]:
    tags = {}
    for rule in rules:
        sizes = scope(rule).get("vehicle", ())
        binds = rule["access_type"] == "denied" and is_for(rule, profile, heading, "vehicle")
        if binds and len(sizes) == 1:
            size = sizes[0]
            factor = _UNITS.get(size["dimension"], {}).get(size.get("unit") or "")
            if factor and size["comparison"].startswith("greater_than"):
                tags[f"max{size['dimension']}"] = f"{size['value'] * factor:.3f}"
    return tags
