"""`/openapi.json`: it describes everything, and all that it says is true of the server."""

import re
import shutil
from pathlib import Path

import jsonschema_rs
import orjson
import pytest
from fastapi.testclient import TestClient

from app.explorer import examples
from app.explorer.errors import CAUSES
from app.factory import create_app
from app.service import Service
from app.settings import Settings, key_hash
from byways.api.table import QUERIES
from byways.selfcheck.samples import sample_of
from tests.app.test_http import GOOD, PATHS, A, before_answering
from tests.release.town import ARCHIVE

MAIN_JOBS = ("route", "matrix", "dps", "roam", "roam_match", "places_nearest", "isochrone")
UNITS = re.compile(
    r"second|metre|degree|tonne|km/h|byte|unit|cost|share|factor|how many|count|position|zoom|"
    r"points|version|\bid\b|\bids\b",
    re.IGNORECASE,
)


@pytest.fixture(scope="module")
def document(client):
    return client.get("/openapi.json").json()


def operations(document):
    return [
        (verb, path, operation)
        for path, verbs in document["paths"].items()
        for verb, operation in verbs.items()
    ]


def objects(value, path=""):
    """Every schema with fields, however deep it lies."""
    if isinstance(value, dict):
        if value.get("type") == "object" and "properties" in value:
            yield path, value
        for key, item in value.items():
            if key not in ("example", "examples"):
                yield from objects(item, f"{path}/{key}")
    elif isinstance(value, list):
        for item in value:
            yield from objects(item, path)


def sent_examples(operation):
    """By title, the keywords for a request."""
    sent = {}
    for parameter in operation.get("parameters", ()):
        for title, example in parameter.get("examples", {}).items():
            given = sent.setdefault(title, {}).setdefault(parameter["in"], {})
            given[parameter["name"]] = example["value"]
    if "requestBody" in operation:
        bodies = operation["requestBody"]["content"]["application/json"]["examples"]
        for title, example in bodies.items():
            sent.setdefault(title, {})["body"] = example["value"]
    return sent


def assert_conforms(document, schema, value):
    """Stricter than the document, in that a reply may have no field that it leaves out."""
    components = {
        name: {"additionalProperties": False} | each
        for name, each in document["components"]["schemas"].items()
    }
    jsonschema_rs.validate(schema | {"components": {"schemas": components}}, value)


def assert_reply_conforms(document, operation, reply):
    media_type = reply.headers["content-type"].partition(";")[0]
    content = operation["responses"][str(reply.status_code)]["content"][media_type]
    if media_type.endswith("json"):
        assert_conforms(document, content["schema"], reply.json())
    return content


def test_every_route_is_listed(client, document):
    pages = {"/", "/docs", "/web/{name:path}", "/openapi.json"}
    served = {route.path for route in client.app.routes if "{version" not in route.path} - pages
    osrm = {
        f"/{service}/v1/{{profile}}{rest}"
        for service in ("route", "table", "nearest", "trip", "match")
        for rest in ("", "/{coordinates}")
    }
    assert document["paths"].keys() == served | osrm


def test_nothing_lacks_a_description(document):
    described = {}
    for verb, path, operation in operations(document):
        name = f"{verb} {path}"
        assert operation["summary"]
        described[name] = operation
        described |= {f"{name} {each['name']}": each for each in operation.get("parameters", ())}
        described |= {f"{name} {status}": each for status, each in operation["responses"].items()}
    for path, schema in objects(document):
        described[path] = schema
        described |= {f"{path}.{name}": each for name, each in schema["properties"].items()}
    assert "/components/schemas/RouteRequest.traffic" in described  # an inherited field
    assert "/components/schemas/Driver.capacity" in described  # one that is checked by column
    assert [name for name, each in described.items() if not each.get("description")] == []


def test_every_number_has_a_unit(document):
    bare = [
        f"{path}.{name}"
        for path, schema in objects(document)
        for name, field in schema["properties"].items()
        if "'number'" in str(field) and not UNITS.search(field["description"])
    ]
    bare = [name for name in bare if not name.endswith((".tags", ".visit"))]  # the user's own data
    assert bare == []


def test_every_example_succeeds_and_its_reply_is_the_one_shown(client, document):
    for verb, path, operation in operations(document):
        for title, sent in sent_examples(operation).items():
            url = path.format_map(sent.get("path", {}))
            reply = client.request(verb, url, params=sent.get("query"), json=sent.get("body"))
            assert reply.status_code == 200, (title, reply.text)
            if "body" in sent:
                body = operation["requestBody"]["content"]["application/json"]
                assert_conforms(document, body["schema"], sent["body"])
            content = assert_reply_conforms(document, operation, reply)
            if not reply.headers["content-type"].endswith("octet-stream"):
                # Preferences that recur come to be answered by another method.
                shown = content["examples"][title]["value"] | {"method": ""}
                assert shown.keys() == (reply.json() | {"method": ""}).keys()
                assert shown.get("cost") == reply.json().get("cost")


def test_no_declared_example_is_dropped_on_an_ordinary_index(indexes, document):
    sample = sample_of(Service(indexes).datasets[0])
    for name, query in QUERIES.items():
        listed = sent_examples(document["paths"][query.path][query.verb.lower()])
        assert list(listed) == list(query.examples(sample))
        assert len(listed) >= 3 or name not in MAIN_JOBS


def test_an_example_that_an_index_cannot_answer_is_dropped(tmp_path):
    shutil.unpack_archive(ARCHIVE, tmp_path, filter="data")  # its turn costs fit no download
    with TestClient(create_app(Service([tmp_path / "turns"]))) as client:
        listed = sent_examples(client.get("/openapi.json").json()["paths"]["/dps"]["post"])
    assert {each["body"].get("format") for each in listed.values()} == {None, "geojson"}


def test_long_replies_are_cut_short(indexes, monkeypatch):
    monkeypatch.setattr(examples, "_MOST_BYTES", 700)
    with TestClient(create_app(Service(indexes))) as client:
        replies = client.get("/openapi.json").json()["paths"]["/isochrone"]["post"]["responses"]
    shown = replies["200"]["content"]["application/json"]["examples"].values()
    assert any("cut short" in each["summary"] for each in shown)
    assert all(len(orjson.dumps(each["value"])) <= 700 for each in shown)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        *((name, {}) for name in GOOD),
        ("route", {"steps": True, "geometry": "geojson"}),
        ("dps", {"format": "geojson"}),
        ("dps", {"estimate": True}),
        ("roam", {"area": None, "candidates": [{"center": [-0.001, 0.002], "walk": 1}]}),
        ("route", {"locations": [A, [3, 3]]}),
    ],
)
def test_replies_are_as_declared(client, document, name, change):
    reply = client.post(PATHS[name], json=GOOD[name] | change)
    assert_reply_conforms(document, document["paths"][PATHS[name]]["post"], reply)


@pytest.mark.parametrize(
    "query", ["steps=true&annotations=true&geometries=geojson", "overview=by_legs", "bearings=1"]
)
def test_osrm_replies_are_as_declared(client, document, query):
    reply = client.get(f"/route/v1/driving/0,-0.001;0.004,-0.002?{query}")
    operation = document["paths"]["/route/v1/{profile}/{coordinates}"]["get"]
    assert_reply_conforms(document, operation, reply)


@pytest.mark.parametrize("service", ["route", "table", "nearest"])
def test_osrm_options_are_those_that_the_server_reads(client, document, service):
    message = client.get(f"/{service}/v1/driving/0,0?colour=red").json()["message"]
    parameters = document["paths"][f"/{service}/v1/{{profile}}/{{coordinates}}"]["get"][
        "parameters"
    ]
    listed = {each["name"] for each in parameters if each["in"] == "query"}
    assert listed == set(message.rpartition("the options are ")[2].split(", "))


def test_errors_list_the_codes_of_the_manual(document):
    manual = (Path(__file__).parents[2] / "docs" / "api.md").read_text("utf-8")
    table = manual.partition("\n## Errors")[2].partition("| `BadIndexError`")[0]
    in_manual = set()
    status = ""
    for given, codes in re.findall(r"^\| (\d*) ?\|[^|]*\| (`[^|]*) \|", table, re.MULTILINE):
        status = given or status  # a blank cell repeats the one above
        in_manual |= {(int(status), code) for code in re.findall(r"\w+", codes)}
    assert {(status, code) for status in CAUSES for code in CAUSES[status]} == in_manual
    listed = {
        (int(status), code)
        for _, _, operation in operations(document)
        for status, reply in operation["responses"].items()
        for code in re.findall(r"^- `([a-z_]+)`", reply["description"], re.MULTILINE)
    }
    assert listed == in_manual - {(401, "unauthorized")}


def test_examples_wait_until_they_are_asked_for_and_run_once(indexes, monkeypatch):
    runs = []
    before_answering(monkeypatch, "isochrone", lambda: runs.append(1))
    with TestClient(create_app(Service(indexes))) as client:
        assert not runs
        client.get("/openapi.json")
        client.get("/openapi.json")
        assert len(runs) == 3
        assert "/isochrone" not in client.get("/metrics").text


def test_without_its_key_a_server_tells_nothing_of_its_index(indexes, document, monkeypatch):
    runs = []
    before_answering(monkeypatch, "route", lambda: runs.append(1))
    service = Service(indexes, Settings(key_hashes=[key_hash(b"one")]))
    sample = sample_of(service.datasets[0])
    secrets = [service.datasets[0].name, orjson.dumps(sample.last).decode(), '"set":"stops"']
    with TestClient(create_app(service)) as client:
        public = client.get("/openapi.json", headers={"Authorization": "Bearer two"})
        assert not runs
        private = client.get("/openapi.json", headers={"Authorization": "Bearer one"})
    assert [secret in public.text for secret in secrets] == [False] * 3
    assert [secret in private.text for secret in secrets] == [True] * 3
    assert public.json()["components"]["schemas"] == document["components"]["schemas"]
    assert "401" in public.json()["paths"]["/route"]["post"]["responses"]
