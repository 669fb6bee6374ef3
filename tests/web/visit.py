"""A page in the browser, used as a person would use it."""

import json
import shlex
from urllib.parse import parse_qsl, urlsplit

MARKUP = '<img src=x onerror=alert(1)><b class=injected>O\'Hara & "Sons"</b>'


class Visit:
    def __init__(self, browser, origin, size):
        self.origins, self.requests, self.problems = [origin], [], []
        self.statuses = []
        """Refusals that the test expects. Chromium logs each as an error, whatever a page does."""
        self.page = page = browser.new_page(viewport={"width": size[0], "height": size[1]})
        page.set_default_timeout(300_000)  # a request may have to compile its kernels
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("pageerror", lambda error: self.problems.append(str(error)))
        page.on(
            "console", lambda m: m.type in ("error", "warning") and self.problems.append(m.text)
        )

    def close(self):
        injected = self.page.locator(".injected").count()
        self.page.close()
        ours = tuple(f"{kind}{origin}/" for origin in self.origins for kind in ("", "blob:"))
        assert [url for url in self.requests if not url.startswith((*ours, "data:"))] == []
        expected = [f"status of {status}" for status in self.statuses]
        assert [text for text in self.problems if not any(e in text for e in expected)] == []
        assert injected == 0

    def settle(self):
        self.page.wait_for_selector("#panel[aria-busy=false]")
        return self

    def named(self, name, role="button"):
        return self.page.get_by_role(role, name=name, exact=True)

    def click(self, name, role="button"):
        self.named(name, role).click()
        self.settle()

    def press(self, name, key, role="button"):
        self.named(name, role).press(key)
        self.settle()

    def centre(self, name):
        box = self.named(name).bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def drag(self, name, to):
        mouse = self.page.mouse
        mouse.move(*self.centre(name))
        mouse.down()
        mouse.move(*to, steps=3)
        mouse.up()
        self.settle()

    def on_map(self, x, y):
        """The pixel at these shares of the map, from its top left."""
        box = self.page.locator("#map").bounding_box()
        return box["x"] + x * box["width"], box["y"] + y * box["height"]

    def draw(self, *corners):
        self.click("Draw an area")
        for corner in corners:
            self.page.mouse.click(*corner)
        self.click("Finish")

    def text(self, selector="#panel"):
        return self.page.locator(selector).first.inner_text()

    def rows(self):
        """The cells of the panel's tables, by their rows' headings."""
        rows = (row.split("\t") for row in self.page.locator("tbody tr").all_inner_texts())
        return {heading.strip(): cells for heading, *cells in rows}

    def curls(self):
        return [shlex.split(line) for line in self.page.text_content(".trace pre").split("\n\n")]

    def request(self, number=0):
        """The body of a curl line."""
        words = self.curls()[number]
        return json.loads(words[words.index("-d") + 1])

    def address(self, **wanted):
        """The URL's path and fragment, once that has these values."""
        self.page.wait_for_url(
            lambda url: wanted.items() <= dict(parse_qsl(urlsplit(url).fragment)).items()
        )
        return "/#" + urlsplit(self.page.url).fragment
