"""The Route tool."""

import httpx

from tests.web.visit import ACROSS, MARKUP, in_words


def test_weights_and_an_area_to_avoid(visit, index):
    user = visit()
    assert user.rows()["signals"][0] < user.rows()["signals"][1]
    assert "© OpenStreetMap contributors" in user.text(".leaflet-control-attribution")

    user.drag("Start", user.on_map(0.1, 0.5))
    user.drag("End", user.on_map(0.9, 0.5))
    user.unfold("What each thing costs")
    user.press("signals", "Home", "slider")
    start, end = user.request().pop("locations")
    assert start[0] < 0.002 and end[0] > 0.01
    assert "weights" not in user.request() and user.rows() == {}
    assert user.text(".said .hint") == f"From {MARKUP} to {MARKUP}"

    user.unfold("An area to avoid")
    user.draw((0.45, 0.2), (0.55, 0.2), (0.55, 0.8), (0.45, 0.8))
    user.select("Method", "dijkstra")
    own = index.route(**user.request())
    fastest = index.route([start, end])
    assert own.distance > fastest.distance + 500
    assert user.rows()["distance"] == [f"{r.distance / 1000:.3g} km" for r in (own, fastest)]
    _, url, *_, body = user.curls()[0]
    assert httpx.post(url, content=body, trust_env=False).json()["distance"] == own.distance
    assert "/route by dijkstra in" in user.text(".calls summary")
    user.unfold("curl")
    user.click("Copy")
    assert user.page.evaluate("String(getSelection())") == user.text(".calls pre")

    user.press("duration", "Home", "slider")
    assert user.error().startswith("Every slider is off")
    user.select("Preset", "shortest")
    assert (user.error(), user.request()["weights"]) == ("", {"distance": 1})


def test_a_vehicle_a_time_directions_and_heights(visit, index, size):
    user = visit(ACROSS, size=size)
    by_car = index.route(**user.request())
    assert user.text(".verdict").startswith(f"{in_words(by_car.duration)} over 1.33 km")
    assert user.text("figcaption").split("\n") == ["Height 0 to 120 m", "120 m of climbing"]
    user.page.locator(".heights svg").hover(position={"x": 180, "y": 20})
    assert user.text("figcaption").startswith("80 m high after 890 m")
    assert user.count(".dot") == 1

    user.unfold("Vehicle and time")
    user.select("Vehicle", "lorry")
    by_lorry = index.route(**user.request())
    assert by_lorry.distance > by_car.distance + 400
    assert user.rows()["duration"] == [in_words(each.duration) for each in (by_lorry, by_car)]

    user.select("Leave", "now")
    assert user.request()["depart_at"] == "now"
    user.select("Leave", "set")
    user.page.get_by_label("Local time").fill("2030-01-07T08:00")
    in_the_rush = index.route(**user.settle().request())
    assert in_the_rush.duration > 1.5 * by_lorry.duration
    assert (
        user.text(".said .hint") == f"Leave at 08:00, and arrive at {in_the_rush.arrive_by[11:16]}"
    )

    user.unfold("Directions")
    steps = index.route(**user.request()).legs[0].steps
    listed = user.page.locator(".steps button span:nth-child(2)").all_inner_texts()
    assert len(steps) > 2 and listed == [step.text for step in steps]
    user.page.locator(".steps button").nth(1).click()
    assert user.count(".dot") == 1
    assert user.sees(user.page.locator(".verdict"))


def test_alternatives(visit, index, size):
    user = visit("from=0,0&to=0.012,-0.008&w.distance=1&w.duration=0", size=size)
    user.click("Alternatives", "checkbox")
    reply = index.route(**user.request())
    routes = [reply, *reply.alternatives]
    buttons = user.page.locator(".result [aria-pressed]")
    assert buttons.all_inner_texts() == [in_words(route.duration) for route in routes]
    assert user.count(".choosable") == len(reply.alternatives) > 0

    buttons.nth(1).press("Enter")
    assert user.rows()["duration"][0] == in_words(routes[1].duration)
    assert user.count(".result [aria-pressed]:nth-child(2)[aria-pressed=true]:focus") == 1
    user.page.locator(".choosable").first.dispatch_event("click")
    assert user.count(".result [aria-pressed=true]:first-child") == 1
    buttons.nth(1).click()
    user.press("End", "ArrowUp")
    assert buttons.count() > 1 and user.count(".result [aria-pressed=true]:first-child") == 1


def test_drawing_ends_by_escape_and_by_a_double_click(visit, size):
    user = visit(f"{ACROSS}&route.open.avoid=1", size=size)
    user.click("Use a box")
    box = user.request()["avoid"]
    handles = ["Area", *(f"Corner {number}" for number in range(1, 5))]
    assert all(user.sees(user.named(name)) for name in handles)
    user.press("Area", "ArrowUp")
    moved = user.request()["avoid"]
    rings = [each["areas"][0]["coordinates"][0] for each in (box, moved)]
    assert all(before[1] < after[1] for before, after in zip(*rings, strict=True))
    corners = [user.on_map(*at) for at in [(0.4, 0.3), (0.6, 0.3), (0.5, 0.7)]]

    user.click("Draw an area")
    user.page.mouse.click(*corners[0])
    user.page.keyboard.press("Escape")
    assert user.count(".drawing, .leaflet-popup") == 0
    assert user.named("Corner 4").is_visible() and user.request()["avoid"] == moved

    user.click("Draw an area")
    user.page.mouse.click(*corners[0])
    user.page.mouse.click(*corners[1])
    user.page.mouse.dblclick(*corners[2])
    (ring,) = user.settle().request()["avoid"]["areas"][0]["coordinates"]
    assert len(ring) == 4 and user.count(".drawing, .leaflet-popup") == 0
    user.click("Remove")
    assert "avoid" not in user.request()
