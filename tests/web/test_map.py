"""The map itself: its roads and their names, a click on it, and the search."""

import pytest

from tests.web.visit import ACROSS, MARKUP

SEARCH = "Find a street or a place"
_INK_ALONG = """([x, y]) => {
    const tile = [...document.querySelectorAll("canvas.leaflet-tile")].find((each) => {
        const { left, right, top, bottom } = each.getBoundingClientRect();
        return left < x && x < right && top < y && y < bottom;
    });
    if (!tile?.classList.contains("leaflet-tile-loaded")) return false;
    const { left, top, width } = tile.getBoundingClientRect();
    const [column, row] = [x - left, y - top].map((way) => (way * tile.width) / width);
    const pen = new OffscreenCanvas(28, 40).getContext("2d", { willReadFrequently: true });
    pen.drawImage(tile, -Math.round(column), 20 - Math.round(row));
    const across = (k) => pen.getImageData(k, 0, 1, 40).data;
    const ink = (k) => across(k).reduce((sum, byte, at) => sum + (at % 4 === 3) * byte, 0);
    return Array.from({ length: 28 }, (_, k) => ink(k));
}"""
"""For each of some columns of pixels from a point eastward, how much of it is painted."""

_FIRST_VIEW = """async (points) => {
    const { firstView } = await import("/web/spots.mjs");
    const features = [{ geometry: { coordinates: points.map((point) => [point, point]) } }];
    const api = { get: async () => ({ features }) };
    const view = await firstView(api, { bounds: [0, 0, 1, 1], layers: {} });
    const { lng, lat } = L.latLngBounds(view).getCenter();
    return [lng, lat];
}"""


def test_the_view_finds_the_roads(visit):
    user = visit("tool=subgraph&view=2,48,2.1,48.1")
    assert user.text(".said .hint").startswith("Guaranteed")
    assert user.has_on_map(user.named("Start")) and user.centre("Start") != user.centre("End")
    town = [[0.299, 0.299], [0.297, 0.299], [0.304, 0.302]]  # at the corner of a district's cell
    assert user.page.evaluate(_FIRST_VIEW, [[0.9, 0.9], *town]) == pytest.approx([0.3, 0.3])


def test_streets_have_names_and_tunnels_are_dashed(visit, size):
    user = visit("from=0.0025,-0.008&to=0.0025,-0.01", size=size)
    names = user.page.locator(".street-name span")
    names.get_by_text("Row 1").first.wait_for()
    names.get_by_text("Väg 5").first.wait_for()
    assert "Row 5" not in names.all_inner_texts()  # the tunnel, which no street runs over

    street, tunnel = (
        user.page.wait_for_function(_INK_ALONG, arg=list(user.centre(name))).json_value()
        for name in ("Start", "End")
    )
    assert 0 < max(street) < 1.02 * min(street)
    assert max(tunnel) > 1.1 * min(tunnel) > 0


def test_a_click_sets_a_point_which_is_tied_to_its_road(visit, size):
    user = visit(f"{ACROSS}&view=-0.008,-0.02,0.02,0.008", size=size)
    # Clear of the edges, where the map would move to make room for the bubble.
    for offer, shares in (("Start here", (0.23, 0.65)), ("End here", (0.6, 0.5))):
        pixel = user.on_map(*shares)
        user.page.mouse.click(*pixel)
        user.named(offer).press("Enter")
        user.settle().page.locator(".leaflet-popup").wait_for(state="detached")
    start, end = user.request()["locations"]
    assert start[0] < -0.001 and start[1] < -0.008 and 0.008 < end[0] < 0.012
    assert all(abs(x - y) <= 2 for x, y in zip(pixel, user.centre("End"), strict=True))
    assert user.page.locator(".tether").first.bounding_box()["width"] > 15


def test_the_search_finds_streets_and_places(visit, size):
    user = visit(ACROSS, size=size)
    box = user.named(SEARCH, "combobox")
    options = user.page.locator("#found li span:first-child")
    with user.holding("/search") as held:
        box.fill("hara")
        user.until(lambda: held)
        assert user.sees(user.page.get_by_text("Searching…"))
    options.first.wait_for()
    assert options.all_inner_texts() == [MARKUP, MARKUP]
    box.press("ArrowDown")
    box.press("Enter")
    assert user.text(".leaflet-popup b") == MARKUP
    user.click("End here")
    assert user.request()["locations"][1] in ([0.005, -0.006], [0.007, -0.006], [0.006, -0.005])

    with user.failing("/search"):
        box.fill("vag 6")
        user.page.get_by_text("The server did not answer.").wait_for()
    user.named("Try again").click()
    user.page.get_by_role("option", name="Väg 6").click()
    user.click("Start here")
    assert user.text(".said .hint").startswith("From Väg 6")
    assert all(user.has_on_map(user.named(name)) for name in ("Start", "End"))

    with user.holding("/search"):
        box.fill("row 2")
        box.press("Enter")  # before there is a result to choose
    user.page.locator(".leaflet-popup b", has_text="Row 2").wait_for()

    box.fill("nowhere")
    user.page.get_by_text("No street or place has such a name.").wait_for()
    box.press("Escape")
    assert not user.page.locator(".found").is_visible()
