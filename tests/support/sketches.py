"""Directions on a map that is drawn in letters, at any scale."""

import orjson

from indexer.build import Plan
from tests.support import networks

ONE_WAY = {"oneway": "yes"}
MOTORWAY = {"highway": "motorway", "ref": "A 1"}
RAMP = {"highway": "motorway_link", **ONE_WAY}
_METRES_PER_DEGREE = 111_195


def named(name, *more, **tags):
    return {"name": name, **{k: v for each in more for k, v in each.items()}, **tags}


class Sketch:
    """A column and a row of the picture are both `metres` wide. See `osm_xml` for the rest."""

    def __init__(
        self, folder, monkeypatch, picture, ways, nodes=None, *, metres=None, bans=(), **options
    ):
        path = folder / "sketch.osm"
        with monkeypatch.context() as patch:
            if metres:
                patch.setattr(networks, "STEP", metres / _METRES_PER_DEGREE)
            path.write_text(networks.osm_xml(picture, ways, nodes, bans), encoding="utf-8")
            self.at = {
                letter: [round(lon, 7), round(lat, 7)]
                for letter, (lon, lat) in networks.positions(picture).items()
            }
        self.index = networks.built(path, Plan(()), **options)

    def steps(self, stops, **options):
        """Those of all the legs, as JSON has them."""
        found = self.index.route([self.at[stop] for stop in stops], steps=True, **options)
        return [step for leg in orjson.loads(found.to_json())["legs"] for step in leg["steps"]]

    def said(self, stops):
        """Each maneuver between `depart` and `arrive`: its place, its words and its road."""
        letters = {tuple(position): letter for letter, position in self.at.items()}
        lines = []
        for step in self.steps(stops)[1:-1]:
            move = step["maneuver"]
            words = move["type"], move.get("modifier"), move.get("exit"), step["name"]
            lines.append(
                f"{letters[tuple(move['location'])]}: " + " ".join(map(str, filter(None, words)))
            )
        return lines

    def texts(self, stops):
        return [step["text"] for step in self.steps(stops)]
