"""Runs the cases on whichever Byways is imported, for the tests and the recorder alike."""

import asyncio
import json
import re
import shutil
import sqlite3
import tempfile
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

import httpx

import byways
from tests.release import programs, queries, town, wire
from tests.release.replies import describe
from tests.support.server import run, serving

_HEADERS = (
    "content-encoding",
    "byways-index",
    "www-authenticate",
    "access-control-allow-origin",
)
_PREFERENCES = ("weights", "preset", "avoid", "vehicle")


def words(command, folder):
    return [word.replace("{}", str(folder)) for word in command.split()]


class Stage(ExitStack):
    """The unpacked town. Its indexes, servers and clients are opened when first needed."""

    def __init__(self, folder):
        super().__init__()
        shutil.unpack_archive(town.ARCHIVE, folder, filter="data")
        self.folder, self._opened = folder, {}
        self.loop = self.enter_context(asyncio.Runner())

    def _once(self, key, make):
        if key not in self._opened:
            self._opened[key] = make()
        return self._opened[key]

    def index(self, name, limits=None):
        foot = self.folder / "foot" if name == "car" else None
        if limits:
            return byways.open(self.folder / name, foot=foot, limits=byways.Limits(**limits))
        return self._once(name, partial(byways.open, self.folder / name, foot=foot))

    def http(self, name):
        server = serving("serve", *words(wire.SERVERS[name], self.folder))
        return self._once((name, "http"), partial(self.enter_context, server))

    def url(self, name):
        return str(self.http(name).base_url).rstrip("/")

    def client(self, name, kind):
        def make():
            client = kind(self.url(name), api_key="first", trust_env=False)
            if kind is byways.Client:
                return self.enter_context(client)
            self.callback(lambda: self.loop.run(client.aclose()))
            return client

        return self._once((name, kind), make)


def _outcome(ask, *args, loose=frozenset(), **keywords):
    try:
        reply = ask(*args, **keywords)
    except Exception as error:
        reply = error
    return describe(reply, loose)


def _loose(call):
    """`auto` may pick any method for preferences or traffic, and the method picks the `via`."""
    is_personal = any(call.keywords.get(key) is not None for key in _PREFERENCES)
    has_traffic = call.index in ("jammed", "turns") and call.keywords.get("traffic", True)
    is_auto = call.keywords.get("method") in (None, "auto") and call.method != "dps"
    return {"method", "via", "vias"} if is_auto and (is_personal or has_traffic) else set()


def _query(call, way, stage):
    if way == "http":
        return _request(_as_request(call), stage, _loose(call))
    if way == "index":
        roads = stage.index(call.index, call.limits)
    else:
        roads = stage.client(call.index, byways.Client if way == "client" else byways.AsyncClient)

    def ask():
        reply = getattr(roads, call.method)(*call.args, **call.keywords)
        return stage.loop.run(reply) if way == "async" else reply

    return _outcome(ask, loose=_loose(call))


def _as_request(call):
    """`None` for a call that only Python can make."""
    names = queries.POSITIONAL[call.method]
    fields = dict(zip(names, call.args, strict=False)) | call.keywords
    if len(fields) < len(call.args) + len(call.keywords) or not _is_json(fields):
        return None
    url = "/" + call.method.replace("_", "/")
    if call.method not in ("network", "info"):
        return wire.post(url, fields, wire.KEY, call.index)
    given = [f"{key}={value}" for key, value in fields.items() if value is not None]
    return wire.get(f"{url}?" + re.sub(r"[][ ]", "", "&".join(given)), wire.KEY, call.index)


def _is_json(value):
    if type(value) is dict:
        return all(type(key) is str and _is_json(item) for key, item in value.items())
    if type(value) is list:
        return all(map(_is_json, value))
    return value is None or type(value) in (str, int, float, bool)


def _request(request, stage, loose=frozenset()):
    reply = stage.http(request.server).request(
        request.verb, request.url, content=request.body, headers=request.headers
    )
    kind = reply.headers.get("content-type", "").partition(";")[0]
    said = {"$": f"status {reply.status_code}", "!": reply.text[:300], "type": kind}
    said |= {name: reply.headers[name] for name in _HEADERS if name in reply.headers}
    said |= {name: True for name in ("etag", "byways-method") if name in reply.headers}
    said["request id"] = reply.headers["x-request-id"] == "mine-1"
    if request.url == "/openapi.json":
        said["operations"] = {
            f"{verb} {path}": operation["operationId"]
            for path, verbs in reply.json()["paths"].items()
            for verb, operation in verbs.items()
        }
    elif request.url == "/metrics":
        said["metrics"] = dict(re.findall(r"# TYPE (byways\w+) (\w+)", reply.text))
    elif kind == "application/octet-stream":
        said["body"] = describe(byways.load_subgraph(reply.content))
    elif kind.endswith("json") and reply.content:
        said["body"] = describe(reply.json(), loose)
    return said


def _unchanged_download(stage):
    ask = partial(stage.http("car").post, "/dps", json={"sources": queries.BOX})
    return ask(headers={"If-None-Match": ask().headers["ETag"]}).status_code


def _no_reply(stage):
    """The client's own transport fails, so nothing is sent."""

    def fail(request):
        raise httpx.ConnectError("refused", request=request)

    with byways.Client("http://127.0.0.1", retries=0, transport=httpx.MockTransport(fail)) as roads:
        return _outcome(roads.info)


def _script(commands, stage):
    """Each command's status and output, and what it left in the index `new`."""
    folder = Path(tempfile.mkdtemp(dir=stage.folder))
    shutil.unpack_archive(town.ARCHIVE, folder, filter="data")
    if not commands[0].startswith("build"):
        shutil.copytree(folder / "car", folder / "new")
    return {command: _command(command, folder) for command in commands}


def _command(command, folder):
    done = run(*words(command, folder))
    said = {"$": f"status {done.returncode}", "!": done.stderr[-300:]}
    said["traceback"] = "Traceback" in done.stderr
    if done.returncode:
        return said
    if "--help" in command:
        said["flags"] = dict.fromkeys(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", done.stdout), True)
    elif "--json" in command:
        said["output"] = describe(json.loads(done.stdout))
    elif command.startswith("info"):
        said["labels"] = {line.split()[0]: True for line in done.stdout.splitlines()}
    elif command.startswith("export"):
        said["tables"] = _tables(folder / "new.sqlite")
    elif "{}/new" in command:
        said["index"] = _contents(byways.open(folder / "new"))
    return said


def _tables(path):
    with closing(sqlite3.connect(path)) as database:
        names = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        tables = {}
        for (name,) in names:
            rows = database.execute(f"SELECT * FROM {name}")
            tables[name] = {column[0]: True for column in rows.description}
            tables[name]["has rows"] = rows.fetchone() is not None
        return tables


def _contents(index):
    facts = index.info()
    corners = [facts.bounds[:2], facts.bounds[2:]]
    ends = queries.TRIP if facts.bounds[0] > 24 else corners
    kept = ("profile", "bounds", "units", "turn_model", "epsilon", "places")
    return {
        **describe({key: facts[key] for key in kept}),
        "counts": describe(facts.counts, {"vertices", "arcs"}),  # which each new turn rule adds to
        "sets": sorted(facts.places),
        "feeds": sorted(facts.traffic),
        "layers": dict.fromkeys(facts.layers, True),
        "matrix": describe(index.matrix(ends), {"index", "method"}),
        "route": _outcome(index.route, ends, geometry="none", loose={"index", "method"}),
    }


def _cases():
    for name, call in queries.QUERIES.items():
        for way in call.ways:
            if way != "http" or _as_request(call):
                yield (name, way), partial(_query, call, way)
    for name, request in wire.REQUESTS.items():
        yield (name, "http"), partial(_request, request)
    yield ("dps: unchanged", "http"), _unchanged_download
    for name, ask in programs.SEQUELS.items():
        yield (name, "index"), lambda s, ask=ask: _outcome(ask, s.index("car"))
        yield (name, "client"), lambda s, ask=ask: _outcome(ask, s.client("car", byways.Client))
    for name, ask in programs.LIBRARY.items():
        yield (name, "library"), lambda s, ask=ask: _outcome(ask, s.folder)
    for name, ask in programs.CLIENTS.items():
        yield (f"Client: {name}", "client"), lambda s, ask=ask: _outcome(ask, s.url("turns"))
    yield ("Client: no reply", "client"), _no_reply
    for name, commands in programs.COMMANDS.items():
        yield (name, "command"), partial(_script, commands)


CASES = dict(_cases())
"""By a case's name and the way of asking, a function from a `Stage` to a description."""
