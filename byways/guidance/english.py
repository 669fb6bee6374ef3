"""A sentence for each step."""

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
_ENTRIES = ("roundabout", "rotary")
_MOST_DESTINATIONS = 2
"""Of a signpost, so that the sentence can be taken in at speed."""


def instructions(steps: list[Step], stop: int | None = None) -> list[str]:
    """For a leg to the numbered `stop`, or else to the destination."""
    turns = (_with_mode(steps, i) for i in range(1, len(steps) - 1))
    return [_departure(steps[0]), *turns, _arrival(steps[-1], stop)]


def _departure(step: Step) -> str:
    if step.goes_nowhere:
        return "Start" + (_naming("on", step) or " here")
    heading = _COMPASS[round(step.bearing / 45) % 8]
    if step.mode == "ferry":
        return f"Head {heading} by ferry"
    verb = "Push your bike" if step.mode == "pushing bike" else "Head"
    return f"{verb} {heading}{_naming('on', step)}"


def _arrival(step: Step, stop: int | None) -> str:
    goal = "your destination" if stop is None else f"stop {stop}"
    return f"Arrive at {goal}" + (f", on the {step.modifier}" if step.modifier else "")


def _with_mode(steps: list[Step], number: int) -> str:
    """Any maneuver may also board or leave a ferry, or get off or on a bike."""
    before = steps[number - 1].mode
    step = steps[number]
    if step.mode == before:
        return _instruction(steps, number)
    if step.mode == "ferry":
        return "Take the ferry" + (f" ({step.name})" if step.name else "")
    if step.mode == "pushing bike":
        change = "Leave the ferry pushing your bike" if before == "ferry" else "Get off your bike"
    else:
        change = "Leave the ferry" if before == "ferry" else "Get back on your bike"
    if step.type != "notification" and (step.type, step.modifier) != ("turn", "straight"):
        move = _instruction(steps, number)
        return f"{change}, then {_lowered(move)}"
    if step.mode == "pushing bike" and before != "ferry":
        return f"{change} and push it{_naming('along', step)}"
    return change + _naming("and continue on", step)


def _instruction(steps: list[Step], number: int) -> str:
    step = steps[number]
    modifier = step.modifier
    side = modifier.split()[-1]
    onto = _naming("onto", step) + _signpost(step)
    onward = _onward(steps, number)
    match step.type:
        case "continue":
            return _TURNS[modifier] + _naming("on" if side == "uturn" else "to stay on", step)
        case "new name" if modifier in ("straight", "slight left", "slight right"):
            return f"Continue{onto}"
        case "new name":
            return f"Follow the road {side}{onto}"
        case "end of road":
            return f"At the end of the road, {_lowered(_TURNS[modifier])}{onward}"
        case "fork" if step.markings.exits:
            return f"Keep {side} to take exit {step.markings.exits}{onward}"
        case "fork":
            return f"Keep {side}{onward or ' at the fork'}"
        case "merge":
            return f"Merge {side}{onto}"
        case "on ramp" | "off ramp":
            if step.type == "on ramp":
                way = "the ramp"
            else:
                way = f"exit {step.markings.exits}" if step.markings.exits else "the exit"
            where = "ahead" if side == "straight" else f"on the {side}"
            return f"Take {way} {where}{onward}"
        case "roundabout turn":
            return f"At the roundabout, {_lowered(_TURNS[modifier])}{onto}"
        case "exit roundabout" | "exit rotary" if steps[number - 1].type in _ENTRIES:
            return f"Exit the roundabout{onto}"
        case "roundabout" | "rotary" | "exit roundabout" | "exit rotary":
            circle = "the roundabout" + (f" ({step.rotary_name})" if step.rotary_name else "")
            if not step.exit:
                return f"Enter {circle}"
            return f"At {circle}, take the {_ordinal(step.exit)} exit{onto}"
        case _:
            return _TURNS[modifier] + onward


def _lowered(sentence: str) -> str:
    return sentence[0].lower() + sentence[1:]


def _onward(steps: list[Step], number: int) -> str:
    """The road that a step takes. A link with no name or sign is known by where it leads."""
    step = steps[number]
    if _label(step):
        is_same = _label(step) == _label(steps[number - 1]) and not step.is_link
        return _naming("to stay on" if is_same else "onto", step) + _signpost(step)
    if step.markings.destinations:
        return _signpost(step)
    while step.is_link and not _label(step) and number + 1 < len(steps):
        number += 1
        step = steps[number]
    return _naming("towards", step)


def _signpost(step: Step) -> str:
    """Its numbers are left out where the road that is taken has one."""
    parts = step.markings.destinations.split(": ", 1)
    if step.ref and len(parts) > 1:
        del parts[0]
    shown = ": ".join(" / ".join(part.split(", ")[:_MOST_DESTINATIONS]) for part in parts)
    return f" towards {shown}" if shown and shown != _label(step) else ""


def _naming(preposition: str, step: Step) -> str:
    label = _label(step)
    return f" {preposition} {label}" if label else ""


def _label(step: Step) -> str:
    numbers = " / ".join(number.strip() for number in step.ref.split(";"))
    if step.name and numbers and numbers != step.name:
        return f"{step.name} ({numbers})"
    return step.name or numbers


def _ordinal(number: int) -> str:
    if number <= len(_ORDINALS):
        return _ORDINALS[number - 1]
    endings = {} if 11 <= number % 100 <= 13 else {1: "st", 2: "nd", 3: "rd"}
    return f"{number}{endings.get(number % 10, 'th')}"
