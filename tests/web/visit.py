"""A page in the browser, used as a person would use it."""

import json
import shlex
from contextlib import contextmanager, suppress
from urllib.parse import parse_qsl, urlsplit

MARKUP = '<img src=x onerror=alert(1)><b class=injected>O\'Hara & "Sons"</b>'
DESKTOP = 900, 640
PHONE = 360, 700
WHOLE_GRID = "view=-0.0005,-0.0125,0.0125,0.0005"
ACROSS = "route.from=0,-0.006&route.to=0.012,-0.006"
"""The ends of the road with the signals."""

_IS_SETTLED = "() => document.querySelector('#panel[aria-busy=false]') !== null"
# The page hears of it before this listener does. Leaflet takes a frame to find a new size.
_NAVIGATE = """async (to) => {
    for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
    await new Promise((resolve) => {
        addEventListener("popstate", resolve, { once: true });
        if (typeof to === "number") history.go(to);
        else location.hash = to;
    });
}"""
_IS_IN_SIGHT = """(element) => {
    const { x, y, width, height } = element.getBoundingClientRect();
    return element.contains(document.elementFromPoint(x + width / 2, y + height / 2));
}"""


class Visit:
    def __init__(self, page, origin, size):
        self.page = page
        self.origins = [origin]
        self.requests = []
        self.failures = []
        """The statuses, or the words, of failures that the test expects. Chromium logs each as an
        error, whatever a page does."""
        self._problems = []
        self._listeners = {
            "request": lambda request: self.requests.append(request.url),
            "pageerror": lambda error: self._problems.append(str(error)),
            "console": lambda m: m.type in ("error", "warning") and self._problems.append(m.text),
        }
        for event, listener in self._listeners.items():
            page.on(event, listener)
        page.set_viewport_size({"width": size[0], "height": size[1]})

    def close(self):
        injected = self.count(".injected")
        self.page.unroute_all(behavior="ignoreErrors")
        self.page.mouse.move(0, 0)
        for event, listener in self._listeners.items():
            self.page.remove_listener(event, listener)
        ours = tuple(f"{kind}{origin}/" for origin in self.origins for kind in ("", "blob:"))
        assert [url for url in self.requests if not url.startswith((*ours, "data:"))] == []
        expected = [each if type(each) is str else f"status of {each}" for each in self.failures]
        assert [text for text in self._problems if not any(e in text for e in expected)] == []
        assert injected == 0

    def settle(self):
        self.page.wait_for_function(_IS_SETTLED, polling=5)
        return self

    @contextmanager
    def failing(self, path, status=None):
        """With no status, as if the network were cut."""
        self.failures.append(status or "net::ERR_FAILED")
        with self._routing(path, lambda r: r.fulfill(status=status) if status else r.abort()):
            yield

    @contextmanager
    def holding(self, path):
        """Gives the requests that wait. Those that are still there at the end go on."""
        held = []
        is_over = False
        with self._routing(path, lambda r: r.continue_() if is_over else held.append(r)):
            yield held
            is_over = True
            for route in held:
                with suppress(Exception):  # the page may have given up on it
                    route.continue_()

    @contextmanager
    def _routing(self, path, handle):
        def matches(url):
            return urlsplit(url).path == path

        self.page.route(matches, handle)
        yield
        self.page.unroute(matches)

    def until(self, holds):
        """For a condition in the test's own process. Playwright's events come between tries."""
        while not holds():
            self.page.evaluate("new Promise(requestAnimationFrame)")

    def named(self, name, role="button"):
        return self.page.get_by_role(role, name=name, exact=True)

    def click(self, name, role="button"):
        self.named(name, role).click()
        self.settle()

    def press(self, name, key, role="button"):
        self.named(name, role).press(key)
        self.settle()

    def select(self, name, value):
        self.named(name, "combobox").select_option(value)
        self.settle()

    def unfold(self, title):
        self.page.locator("summary", has_text=title).click()
        self.settle()

    def go(self, steps):
        """Back or Forward."""
        self.page.evaluate(_NAVIGATE, steps)
        return self.settle()

    def paste(self, fragment):
        """Into the address bar."""
        self.page.evaluate(_NAVIGATE, fragment)
        return self.settle()

    def centre(self, name):
        box = self.named(name).bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def drag(self, name, to):
        mouse = self.page.mouse
        mouse.move(*self.centre(name))
        mouse.down()
        mouse.move(*to, steps=2)
        mouse.up()
        self.settle()

    def on_map(self, x, y):
        """The pixel at these shares of the map, from its top left."""
        box = self.page.locator("#map").bounding_box()
        return box["x"] + x * box["width"], box["y"] + y * box["height"]

    def draw(self, *corners):
        """At these shares of the map."""
        self.click("Draw an area")
        for corner in corners:
            self.page.mouse.click(*self.on_map(*corner))
        self.click("Finish")

    def count(self, selector):
        return self.page.locator(selector).count()

    def sees(self, locator):
        """Whether its middle is on the screen, with nothing over it."""
        return locator.evaluate(_IS_IN_SIGHT)

    def has_on_map(self, marker):
        box = marker.bounding_box()
        left, top = self.on_map(0, 0)
        right, bottom = self.on_map(1, 1)
        return (
            left < box["x"] + box["width"] / 2 < right
            and top < box["y"] + box["height"] / 2 < bottom
        )

    def text(self, selector="#panel"):
        return self.page.locator(selector).first.inner_text()

    def error(self):
        return "".join(self.page.locator("#panel .error span").all_inner_texts())

    def rows(self):
        """The cells of the panel's tables, by their rows' headings."""
        rows = (row.split("\t") for row in self.page.locator("tbody tr").all_inner_texts())
        return {heading.strip(): cells for heading, *cells in rows}

    def curls(self):
        return [shlex.split(line) for line in self.page.text_content(".calls pre").split("\n\n")]

    def request(self, number=0):
        """The body of a curl line."""
        words = self.curls()[number]
        return json.loads(words[words.index("-d") + 1])

    def address(self, wanted):
        """The URL's path and fragment, once that has these values."""
        self.page.wait_for_url(
            lambda url: wanted.items() <= dict(parse_qsl(urlsplit(url).fragment)).items()
        )
        return "/#" + urlsplit(self.page.url).fragment


def in_words(seconds):
    """A duration of under an hour, as the page gives it."""
    minutes, seconds = divmod(int(seconds + 0.5), 60)
    return " ".join(f"{size} {unit}" for size, unit in ((minutes, "min"), (seconds, "s")) if size)
