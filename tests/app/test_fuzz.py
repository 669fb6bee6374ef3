"""Seeded fuzzing of every route. `--cases` sets how much."""

import copy
import json
import random

import pytest
import schemathesis
from fastapi.testclient import TestClient
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis import GenerationMode

from app.factory import create_app
from app.service import Service
from byways.api.table import QUERIES
from tests.app.test_http import GOOD, PATHS, spots

ODD = [
    0,
    -1,
    0.5,
    2,
    90,
    -90,
    180,
    1e-320,
    1e15,
    1e308,
    2**63,
    -(2**63),
    10**30,
    float("nan"),
    True,
    False,
    None,
]
ODD += [
    "",
    "auto",
    "97",
    "٣",
    "\0",
    "\ud800",
    "x" * 3000,
    "=",
    "1-000000000000",
    [],
    {},
    [[]],
    [None],
    {"": 1},
]
WORDS = [
    "cch",
    "dijkstra",
    "silc",
    "oracle",
    "cover",
    "core",
    "sketch",
    "bis",
    "ball",
    "from",
    "binary",
    "geojson",
    "foot",
]


@pytest.fixture(scope="module")
def client(indexes):
    """Its own, since a server remembers the weights that recur."""
    with TestClient(create_app(Service(indexes))) as client:
        yield client


def value_at(value, path):
    for key in path:
        value = value[key]
    return value


def mutated(draw, request, donors, fields):
    """Change one to three things: odd values, and parts of other requests that are nearly right."""
    root = [copy.deepcopy(request)]
    for _ in range(draw.choice([1, 1, 1, 2, 3])):
        *way, last = 0, *draw.choice(list(spots(root[0])))
        holder, kind = value_at(root, way), draw.random()
        old, (key, donor) = holder[last], draw.choice(donors)
        if kind < 0.3 and isinstance(root[0], dict):
            key, donor = draw.choice([each for each in donors if each[0] in fields])
            root[0][key] = copy.deepcopy(donor)
        elif kind < 0.4 and way:
            del holder[last]
        elif kind < 0.6 and type(old) in (int, float):
            holder[last] = old * draw.choice([-1, 0, 0.999, 1.01, 3, 1000]) + draw.choice(
                [0, 1, 0.001]
            )
        elif kind < 0.65 and isinstance(old, list):
            holder[last] = copy.deepcopy(old) + copy.deepcopy(old)
        else:
            holder[last] = copy.deepcopy(draw.choice([draw.choice(ODD), draw.choice(ODD), donor]))
    return root[0]


def test_mutated_requests(client, request):
    draw, statuses = random.Random(0), []
    donors = [
        (path[-1], value_at(each, path)) for each in GOOD.values() for path in spots(each) if path
    ]
    donors += [
        (key, word) for key in ("method", "direction", "format", "profile") for word in WORDS
    ]
    donors += [
        ("route", [97, 98, 99]),
        ("origin", None),
        ("visit", None),
        ("cursor", "1-000000000000"),
    ]
    fields = {name: query.request.__annotations__ for name, query in QUERIES.items()}
    for _ in range(request.config.getoption("--cases")):
        name = draw.choice(list(GOOD))
        body = json.dumps(mutated(draw, GOOD[name], donors, fields[name]))
        statuses.append(client.post(PATHS[name], content=body).status_code)
        assert statuses[-1] in (200, 404, 413, 422), (name, body)
    assert statuses.count(200) > len(statuses) / 10


@pytest.mark.parametrize("mode", GenerationMode, ids=lambda mode: mode.value)
def test_schemathesis(client, request, mode):
    schema = schemathesis.openapi.from_dict(client.get("/openapi.json").json())
    for result in schema.get_all_operations():
        operation = result.ok()
        if mode == GenerationMode.NEGATIVE and not operation.body:
            continue

        @settings(
            max_examples=max(request.config.getoption("--cases") // 500, 3),
            derandomize=True,
            deadline=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        @given(operation.as_strategy(generation_mode=mode))
        def check(case):
            sent = case.as_transport_kwargs(base_url="http://testserver")
            sent = {key: value for key, value in sent.items() if value or key == "json"}
            sent["content"] = sent.pop("data", None)
            reply = client.request(**sent)
            assert reply.status_code < 500, reply.text
            if mode == GenerationMode.NEGATIVE:
                refusals = (400,) if "/v1/" in case.path else (413, 422)
                assert reply.status_code in refusals, (case.path, case.body)
            if reply.status_code == 200 and reply.headers["content-type"] == "application/json":
                case.operation.validate_response(reply)

        check()
