"""What an editor's own files say beyond OpenStreetMap's format."""

from pathlib import Path
from xml.parsers import expat

from byways.errors import SourceError
from indexer.readers.files import read_bytes

_HEAD_BYTES = 1000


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
