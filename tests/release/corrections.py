"""Where the release's steps were not as OSRM's protocol has them, and have been put right."""


def corrected(recorded):
    """A copy of a recorded reply, with just those faults mended."""
    if isinstance(recorded, list):
        return [corrected(item) for item in recorded]
    if not isinstance(recorded, dict):
        return recorded
    value = {key: corrected(item) for key, item in recorded.items()}
    if value.keys() >= {"entry", "in", "out"} and value["in"] != value["out"]:
        value["entry"][value["in"]] = False  # a U-turn counts only where the route makes it
    if value.keys() >= {"modifier", "bearing_before", "bearing_after"}:
        angle = (value["bearing_after"] - value["bearing_before"] + 180) % 360 - 180
        if abs(angle) > 40:  # the release called a turn slight up to 60 degrees
            value["modifier"] = value["modifier"].removeprefix("slight ")
    return value
