"""What the files of JOSM and of Overpass say beyond OpenStreetMap's format."""

import re
from pathlib import Path
from xml.parsers import expat

from byways.errors import SourceError
from indexer.readers.files import read_bytes
from indexer.readers.warn import warn

_HEAD_BYTES = _TAIL_BYTES = 1000
_FAILURE = re.compile(rb"<remark>\s*runtime error: ([^<]*)")


def deleted_in_josm(path: Path) -> set[str]:
    """The objects that JOSM saved as deleted, named as in OPL: `w12` is the way 12."""
    deleted: set[str] = set()

    def note(kind: str, attributes: dict[str, str]) -> None:
        if attributes.get("action") == "delete" and "id" in attributes:
            deleted.add(f"{kind[0]}{int(attributes['id'])}")

    head = read_bytes(path, _HEAD_BYTES)
    if b"<osm" in head and b"JOSM" in head:
        parser = expat.ParserCreate()
        parser.StartElementHandler = note
        try:
            parser.Parse(read_bytes(path), True)
        except (expat.ExpatError, ValueError) as error:
            raise SourceError(f"{path} is not a whole OpenStreetMap file: {error}") from None
    return deleted


def check_overpass_finished(path: Path) -> None:
    """A query that ran out of time or memory still gives a well-formed file, with a last remark."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - _TAIL_BYTES, 0))
        found = _FAILURE.search(file.read())
    if found:
        cause = found[1].decode(errors="replace").strip()
        warn(
            f"Overpass stopped early ({cause}), so {path.name} lacks roads. Ask it again for less."
        )
