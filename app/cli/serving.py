"""The commands that start a server."""

import hashlib
import os
from functools import partial
from pathlib import Path
from typing import Annotated

from platformdirs import user_cache_path
from typer import Argument, Option

from app.cli.building import LAYER_KERNELS, build_with_notes
from app.cli.options import Profile, assignments
from app.console import say, step, warn
from app.settings import Settings, key_hash, listed
from byways.errors import BywaysError

Port = Annotated[int, Option(min=1, max=65535, envvar="BYWAYS_PORT")]
_LOOPBACK = "127.0.0.1"


def demo(port: Port = 8000) -> None:
    """Build central Helsinki and serve it."""
    from app.addresses import check_address
    from byways.runtime.warm_up import FIRST_ROUTE, QUERIES, WarmUp
    from indexer import demo as city

    check_address(_LOOPBACK, port)
    folder = user_cache_path("byways") / "demo"
    index = folder / "index"
    warm_up = None
    complete = None
    if not city.is_complete(index):
        warm_up = WarmUp([*FIRST_ROUTE, *city.FIRST_LAYERS, *QUERIES, LAYER_KERNELS])
        warm_up.start()
        city.build_first_layers(folder, index, step)
        complete = partial(city.build_all_layers, folder, index)
    from app.server import serve

    say("Map data from OpenStreetMap contributors, under the ODbL.")
    say(city.MADE_UP)
    serve([index], _LOOPBACK, port, 1, Settings(), warm_up=warm_up, complete=complete)


def serve(
    indexes: Annotated[
        list[str], Argument(metavar="[NAME=]INDEX..", help="Or sources, to build first.")
    ],
    host: Annotated[str, Option(envvar="BYWAYS_HOST")] = _LOOPBACK,
    port: Port = 8000,
    workers: Annotated[
        int, Option(min=1, envvar="BYWAYS_WORKERS", help="Processes. They share the mapped files.")
    ] = 1,
    profile: Profile = "car",
    api_key: Annotated[
        list[str] | None,
        Option(envvar="BYWAYS_API_KEY", help="Answer only those who send one of these."),
    ] = None,
    cors: Annotated[
        list[str] | None,
        Option(metavar="ORIGIN", envvar="BYWAYS_CORS", help="Whose pages may call, or *."),
    ] = None,
    limit: Annotated[
        list[str] | None,
        Option(metavar="NAME=VALUE", envvar="BYWAYS_LIMIT", help="Change one that /info lists."),
    ] = None,
    tile_url: Annotated[
        str | None,
        Option(envvar="BYWAYS_TILE_URL", help="A background for the map, with {z}, {x} and {y}."),
    ] = None,
    log: Annotated[
        bool, Option("--log/--no-log", envvar="BYWAYS_LOG", help="A line of JSON for each request.")
    ] = True,
) -> None:
    """Answer queries over HTTP. A request picks among several indexes by name or profile."""
    from app import server
    from app.addresses import check_address

    if (api_key is not None or "BYWAYS_API_KEY" in os.environ) and not listed(api_key):
        raise BywaysError("the API key is empty; to serve without one, do not set it")
    hashes = [key_hash(os.fsencode(key)) for key in listed(api_key)]
    settings = Settings(
        key_hashes=hashes, cors_origins=listed(cors), tile_url=tile_url, log_requests=log
    )
    settings = settings.with_limits(assignments("--limit", listed(limit)))
    for origin in settings.void_origins:
        warn(f"--cors {origin} lets no page in. Give a scheme and a host, as in https://a.example.")
    check_address(host, port)
    names, given = zip(*map(_named, indexes), strict=True)
    paths = [_built(path, profile) if _is_source(path) else path for path in given]
    server.serve(paths, host, port, workers, settings, names)


def _named(text: str) -> tuple[str | None, Path]:
    """The parts of `[NAME=]INDEX`. A path that exists is whole, even with an equals sign."""
    from byways.store.named import PROFILE_NAME, PROFILE_NAME_RULE

    name, equals, path = text.partition("=")
    if not equals or Path(text).exists() or os.sep in name:
        return None, Path(text)
    if not PROFILE_NAME.fullmatch(name):
        raise BywaysError(f"an index's name needs {PROFILE_NAME_RULE}, unlike {name!r:.80}")
    return name, Path(path)


def _is_source(path: Path) -> bool:
    return path.is_file() or any(path.glob("*[Ee]dges.[ct]sv*"))


def _built(source: Path, profile: str) -> Path:
    """Build a source into the user's cache."""
    key = hashlib.sha256(bytes(source.resolve())).hexdigest()[:12]
    index = user_cache_path("byways") / f"{source.name}-{Path(profile).name}-{key}"
    build_with_notes(source, index, profile=profile)
    return index
