"""A sentence for each step."""

from byways.guidance.intersections import Road
from byways.guidance.steps import Step

_COMPASS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")
_TURNS = {
    "straight": "Go straight",
    "slight left": "Bear left",
    "slight right": "Bear right",
    "left": "Turn left",
    "right": "Turn right",
    "sharp left": "Turn sharp left",
    "sharp right": "Turn sharp right",
    "uturn": "Make a U-turn",
}


def instructions(steps: list[Step], stop: int | None = None) -> list[str]:
    """For a leg to the numbered `stop`, or else to the destination."""
    arrival = "Arrive at your destination" if stop is None else f"Arrive at stop {stop}"
    turns = (_instruction(steps, i) for i in range(1, len(steps) - 1))
    return [_departure(steps[0]), *turns, arrival]


def _departure(step: Step) -> str:
    if not step.distance and not step.duration:
        return "Start" + (_naming("on", step.road) or " here")
    heading = _COMPASS[round(step.road.bearing / 45) % 8]
    where = " by ferry" if step.mode == "ferry" else _naming("on", step.road)
    return f"Head {heading}{where}"


def _instruction(steps: list[Step], number: int) -> str:
    step = steps[number]
    _, kind, modifier, exit_number = step.maneuver
    side = modifier.split()[-1]
    onto = _naming("onto", step.road)
    onward = _onward(steps, number)
    match kind:
        case "continue":
            return _TURNS[modifier] + _naming("on" if side == "uturn" else "to stay on", step.road)
        case "new name" if modifier in ("straight", "slight left", "slight right"):
            return f"Continue{onto}"
        case "new name":
            return f"Follow the road {side}{onto}"
        case "end of road":
            return f"At the end of the road, {_TURNS[modifier].lower()}{onward}"
        case "fork":
            return f"Keep {side}{onward or ' at the fork'}"
        case "merge":
            return f"Merge {side}{onto}"
        case "on ramp" | "off ramp":
            way = "ramp" if kind == "on ramp" else "exit"
            where = "ahead" if side == "straight" else f"on the {side}"
            return f"Take the {way} {where}{onward}"
        case "notification" if step.mode == "ferry":
            return "Take the ferry" + (f" ({step.road.name})" if step.road.name else "")
        case "notification":
            return "Leave the ferry" + _naming("and continue on", step.road)
        case "roundabout" | "rotary":
            circle = "the roundabout" + (f" ({step.rotary_name})" if step.rotary_name else "")
            if exit_number is None:
                return f"Enter {circle}"
            return f"At {circle}, take the {_ordinal(exit_number)} exit{onto}"
        case "exit roundabout" | "exit rotary":
            return f"Exit the roundabout{onto}"
        case _:
            return _TURNS[modifier] + onward


def _onward(steps: list[Step], number: int) -> str:
    """The road that a step takes. A link with no name is known by the road that it leads to."""
    road = steps[number].road
    if _label(road):
        is_same = _label(road) == _label(steps[number - 1].road)
        return _naming("to stay on" if is_same and "link" not in road.classes else "onto", road)
    while "link" in road.classes and not _label(road) and number + 1 < len(steps):
        number += 1
        road = steps[number].road
    return _naming("towards", road)


def _naming(preposition: str, road: Road) -> str:
    label = _label(road)
    return f" {preposition} {label}" if label else ""


def _label(road: Road) -> str:
    numbers = " / ".join(number.strip() for number in road.ref.split(";"))
    if road.name and numbers and numbers != road.name:
        return f"{road.name} ({numbers})"
    return road.name or numbers


def _ordinal(number: int) -> str:
    if number <= len(_ORDINALS):
        return _ORDINALS[number - 1]
    endings = {} if 11 <= number % 100 <= 13 else {1: "st", 2: "nd", 3: "rd"}
    return f"{number}{endings.get(number % 10, 'th')}"
