"""The arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from byways.errors import BywaysError

IndexPath = Annotated[Path, Argument(metavar="INDEX", help="A directory made by `byways build`.")]
Profile = Annotated[
    str, Option(help="Whom the roads are for: car, bike, foot, or a TOML file of your own.")
]
Crs = Annotated[
    str | None, Option("--crs", help="Such as EPSG:25832. Default: the file's, or else WGS 84.")
]
Encoding = Annotated[
    str | None, Option(help="Of text, such as cp1250. Default: UTF-8, UTF-16 or Windows-1252.")
]
SourceLayer = Annotated[str | None, Option(metavar="NAME", help="In a GIS file that has several.")]
Threads = Annotated[int | None, Option(min=1, help="At most this many. Default: all cores.")]


def assignments(option: str, texts: list[str] | None) -> dict[str, str]:
    values: dict[str, str] = {}
    for text in texts or ():
        name, _, value = text.partition("=")
        if not name or not value or name in values:
            raise BywaysError(f"{option} needs NAME=VALUE, and each name once; not {text!r}")
        values[name] = value
    return values
