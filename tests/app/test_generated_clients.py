"""Clients that common generators make of `/openapi.json` call every route, with every example."""

import importlib
import json
import os
import shutil
import subprocess
import sysconfig
from pathlib import Path
from typing import NamedTuple, get_type_hints

import httpx
import pytest

import byways
from app.factory import create_app
from app.service import Service
from tests.app.test_explorer import operations, sent_examples
from tests.support.threaded import listening

NODE_MODULES = Path(__file__).with_name("typescript") / "node_modules"
BINARY = "application/octet-stream"


class Call(NamedTuple):
    verb: str
    path: str
    operation: dict
    sent: dict
    """Its `path` and `query` parameters, and its `body`."""
    reply: httpx.Response
    """What a plain HTTP client gets."""

    @property
    def media_type(self):
        return self.reply.headers["content-type"].partition(";")[0]


def lacking(reason):
    (pytest.fail if os.environ.get("BYWAYS_REQUIRE_GENERATORS") else pytest.skip)(reason)


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def http(indexes):
    app = create_app(Service(indexes))
    with listening(app) as url, httpx.Client(base_url=url, timeout=None, trust_env=False) as http:
        yield http


@pytest.fixture(scope="module")
def calls(http):
    calls = []
    for verb, path, operation in operations(http.get("/openapi.json").json()):
        for sent in sent_examples(operation).values() or [{}]:
            url = path.format_map(sent.get("path", {}))
            reply = http.request(verb, url, params=sent.get("query"), json=sent.get("body"))
            calls.append(Call(verb, path, operation, sent, reply.raise_for_status()))
    assert BINARY in {call.media_type for call in calls}
    return calls


@pytest.fixture
def folder(http, tmp_path):
    (tmp_path / "openapi.json").write_bytes(http.get("/openapi.json").content)
    return tmp_path


def assert_answered(call, got):
    """`got` is a download's bytes, text, or what JSON has."""
    if call.media_type == BINARY:
        assert got == call.reply.content
        assert byways.load_subgraph(got).info()
    elif call.media_type.endswith("json"):
        # Preferences that recur come to be answered by another method.
        assert got | {"method": ""} == call.reply.json() | {"method": ""}, call.path
    else:
        assert "# TYPE byways_" in got


def test_a_python_client(http, calls, folder, monkeypatch):
    places = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    generator = shutil.which("openapi-python-client", path=places)
    if generator is None:
        lacking("needs openapi-python-client, of the `test` extra")
    (folder / "settings.json").write_text('{"post_hooks": []}')
    options = "--path=openapi.json", "--config=settings.json", "--output-path=generated"
    run(generator, "generate", *options, "--meta=none", "--fail-on-warning", cwd=folder)
    monkeypatch.syspath_prepend(folder)
    generated = importlib.import_module("generated")
    with generated.Client(str(http.base_url), httpx_args={"trust_env": False}) as client:
        for call in calls:
            assert_answered(call, call_from_python(client, call))


def call_from_python(client, call):
    tag = call.operation["tags"][0].lower()
    ask = importlib.import_module(f"generated.api.{tag}.{call.operation['operationId']}").sync
    arguments = call.sent.get("path", {}) | call.sent.get("query", {})
    if "body" in call.sent:
        arguments["body"] = get_type_hints(ask)["body"].from_dict(call.sent["body"])
    reply = ask(client=client, **arguments)
    if hasattr(reply, "payload"):  # `/dps` is a file in all its formats
        content = reply.payload.read()
        return content if call.media_type == BINARY else json.loads(content)
    return reply if isinstance(reply, str) else reply.to_dict()


PROGRAM = """
import createClient from "openapi-fetch";
import type { paths } from "./schema.js";

const client = createClient<paths>({ baseUrl: %s });

function show({ data, error }: { data?: unknown; error?: unknown }): void {
  if (data === undefined) throw new Error(JSON.stringify(error));
  console.log(JSON.stringify(data instanceof ArrayBuffer ? [...new Uint8Array(data)] : data));
}

// It is never called. It compiles only if the types refuse wrong requests and know the replies.
async function checkTypes(): Promise<string | undefined> {
  // @ts-expect-error
  await client.POST("/route", { body: { locations: [[0, 0]], geometry: "chalk" } });
  // @ts-expect-error
  await client.POST("/matrix", { body: {} });
  const { data } = await client.POST("/route", { body: { locations: [{ node: 1 }] } });
  return data?.legs[0].steps?.[0].text;
}
"""


def test_a_typescript_client(http, calls, folder):
    if not shutil.which("node") or not NODE_MODULES.exists():
        lacking("needs Node.js, and `npm install --prefix tests/app/typescript`")
    (folder / "node_modules").symlink_to(NODE_MODULES)
    (folder / "package.json").write_text('{"type": "module"}')
    program = [PROGRAM % json.dumps(str(http.base_url)), *map(in_typescript, calls)]
    (folder / "calls.ts").write_text("\n".join(program))
    tools = NODE_MODULES / ".bin"
    run(tools / "openapi-typescript", "openapi.json", "--output", "schema.ts", cwd=folder)
    options = "--strict", "--skipLibCheck", "--target", "es2022", "--module", "nodenext"
    run(tools / "tsc", *options, "calls.ts", cwd=folder)
    lines = run("node", "calls.js", cwd=folder).splitlines()
    for call, got in zip(calls, map(json.loads, lines), strict=True):
        assert_answered(call, bytes(got) if call.media_type == BINARY else got)


def in_typescript(call):
    """The request is a literal, so that the compiler checks it against the generated types."""
    options = {}
    if parameters := {place: each for place, each in call.sent.items() if place != "body"}:
        options["params"] = parameters
    if "body" in call.sent:
        options["body"] = call.sent["body"]
    if not call.media_type.endswith("json"):
        options["parseAs"] = "arrayBuffer" if call.media_type == BINARY else "text"
    return f'show(await client.{call.verb.upper()}("{call.path}", {json.dumps(options)}));'
