"""Answers that are slow, and answers that fail."""

import pytest

from tests.web.visit import ACROSS, WHOLE_GRID

_IS_PALE = "(part) => getComputedStyle(document.querySelector(part)).opacity < 0.5"
_HAS_NO_ROADS = (
    "() => !document.querySelector('.leaflet-tile:not(.leaflet-tile-loaded), .street-name')"
)


def test_a_slow_answer_looks_pending_and_a_failed_one_is_tried_again(visit, size):
    user = visit(f"{ACROSS}&route.open.weights=1", size=size)
    first = user.text(".verdict")
    note = user.page.get_by_text("Working…")
    slider = user.named("energy", "slider")
    with user.holding("/route") as held:
        user.named("signals", "slider").press("End")
        slider.scroll_into_view_if_needed()
        note.wait_for(state="visible")
        for part in (".said", ".result", ".leaflet-overlay-pane"):
            user.page.wait_for_function(_IS_PALE, arg=part)
        assert user.sees(note)
        user.until(lambda: held)
    assert user.settle().text(".verdict") != first
    assert not note.is_visible() and not user.page.evaluate(_IS_PALE, ".said")

    for status, words in ((None, "did not answer"), (502, "failed: status 502")):
        with user.failing("/route", status):
            user.press("energy", "ArrowRight", "slider")
        assert user.error() == f"The server {words}."
        assert user.sees(user.page.locator(".error span")) and user.sees(user.named("Try again"))
        assert user.count(".verdict, tbody, .leaflet-overlay-pane path") == 0
        user.click("Try again")
        assert user.error() == "" and user.rows()


@pytest.mark.parametrize(
    ("fragment", "path"),
    [
        ("tool=detour", "/roam"),
        ("tool=detour&mode=fleet", "/roam/match"),
        ("tool=detour&mode=plan&people=2", "/roam/plan"),
        ("tool=nearby", "/isochrone"),
        ("tool=trace&fixes=0.001,0,0.005,0", "/trace"),
    ],
)
def test_the_other_tools_fail_and_wait_alike(visit, size, fragment, path):
    user = visit("tool=trace", size=size)
    with user.failing(path, 502):
        user.paste(f"{WHOLE_GRID}&{fragment}")
    assert user.error() == "The server failed: status 502."
    assert user.sees(user.page.locator(".error span"))
    note = user.page.get_by_text("Working…")
    with user.holding(path) as held:
        user.named("Try again").click()
        user.until(lambda: held)
        note.wait_for(state="visible")
        assert user.sees(note)
    assert user.settle().error() == "" and user.rows()


def test_a_request_that_hangs_holds_up_neither_a_change_nor_another_tool(visit):
    user = visit(ACROSS)
    with user.holding("/route") as held:
        user.named("Preset", "combobox").select_option("eco")
        user.until(lambda: held)
        user.named("Preset", "combobox").select_option("shortest")
        user.until(lambda: len(held) == 2)
        assert held[1].request.post_data_json["weights"] == {"distance": 1}
        user.click("Trace")
    assert user.error() == "" and user.count(".leaflet-overlay-pane path") == 0


def test_a_page_or_a_tool_that_fails_to_open_is_tried_again(load):
    user = load(None)
    with user.failing("/info", 503):
        user.page.goto(user.origins[0])
        assert user.settle().error() == "The server failed: status 503."
    with user.failing("/matrix"):
        with user.page.expect_event("load"):
            user.named("Try again").click()
        assert user.settle().error() == "The server did not answer."
    user.click("Try again")
    assert user.error() == "" and user.rows()


def test_roads_that_failed_are_fetched_again(visit, size):
    user = visit(ACROSS, size=size)
    notice = user.page.locator("#notice")
    for zoom, mend in (
        ("Zoom in", notice.get_by_role("button").click),
        ("Zoom out", lambda: user.page.locator("#map").press("ArrowDown")),
        ("Zoom in", lambda: user.select("Preset", "shortest")),
    ):
        with user.failing("/network"):
            user.click(zoom)
            notice.wait_for()
            user.page.wait_for_function(_HAS_NO_ROADS)
        assert notice.inner_text().startswith("Some roads are missing.") and user.sees(notice)
        mend()
        notice.wait_for(state="hidden")
        user.page.wait_for_selector(".street-name span")


def test_advice_names_the_marker_to_move(visit, size):
    corner = "0.0012,0.0005,0.0015,0.0005,-0.0005,-0.0015,-0.0005,-0.0012"
    user = visit(f"from=0,0&to=0.012,-0.012&avoid={corner}", size=size)
    user.failures += [404, 422]
    cut_off = "No open road leads from A to B. Move {}, which is the more cut off."
    assert user.error() == cut_off.format("A")
    for fragment, advice in {
        f"from=0.012,-0.012&to=0,0&avoid={corner}": cut_off.format("B"),
        "from=0,0&to=0,-0.006&avoid=-0.001,-0.005,0.001,-0.005,0,-0.007": "B lies in the area",
        "from=1,1&to=0,0": "A is too far from any road.",
        "tool=detour&from=0,0&to=1,1&area=0,0": "B is too far from any road.",
    }.items():
        assert user.paste(fragment).error().startswith(advice)
        assert user.count(".error button") == 0
