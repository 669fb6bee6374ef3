"""The words that clients put where a URL has its profile."""

_WORDS = {
    "car": ("driving", "drive", "auto", "automobile", "motorcar"),
    "bike": ("cycling", "cycle", "bicycle", "bicycling", "biking"),
    "foot": ("walking", "walk", "pedestrian", "hiking", "hike"),
}
_ALIASES = {word: profile for profile, words in _WORDS.items() for word in (profile, *words)}


def usual_profile(word: str) -> str | None:
    """The profile that a word such as `Walk` or `cycling-regular` stands for, if it is known."""
    return _ALIASES.get(word) or _ALIASES.get(word.lower().partition("-")[0])
