"""Seeded traffic, and seeded preferences of every kind."""

import os
import shutil

import numpy as np

from byways.queries.dataset import Dataset
from indexer.traffic.update import load_traffic
from tests.support.checks import random_area
from tests.support.networks import open_network, with_turn_costs, with_zones


def linked_copy(data, folder):
    """An index that a test may amend. Generations never change, so they can share their files."""
    shutil.copytree(data.generation.root, folder, copy_function=os.link)
    return Dataset(folder)


def under_traffic(data, random, closed):
    """A third of the links are slower or faster, and the share `closed` of them are closed."""
    roads, root = data.layer.roads, data.generation.root
    links = random.permutation(np.unique(data.layer.graph.arc_link))
    links = links[: len(links) // 3]
    segments = roads.point_id[roads.first_point[links // 2, None] + [0, 1]].tolist()
    rows = ["from,to,speed,factor"]
    for link, segment in zip(links, segments, strict=True):
        start, end = segment[::-1] if link % 2 else segment
        effect = "0," if random.random() < 3 * closed else f",{random.uniform(0.5, 4):.2f}"
        rows.append(f"{start},{end},{effect}")
    feed = root.with_name("feed.csv")
    feed.write_text("\n".join(rows))
    load_traffic(root, feed)
    return Dataset(root)


def made_awkward(network, seed, turns, folder, random):
    """An index under traffic, in the turn model, and with zones for every second seed."""
    if turns == "costs":
        with_turn_costs(network)
    if seed % 2:
        with_zones(network, seed)
    return under_traffic(open_network(network, folder / "index", layers=("cover",)), random, 0.02)


def random_preferences(random, data, area_metres):
    """Each kind is there half of the time, and traffic mostly."""
    layer = data.layer
    classes = [name for name in layer.classes if name != "residential"]
    preferences = {"traffic": bool(random.random() < 0.8)}

    def sometimes():
        return random.random() < 0.5

    if sometimes():
        values = 10 ** random.uniform(-1.5, 1.5, len(layer.metrics))
        values *= random.random(len(values)) < random.random()
        values[random.integers(len(values))] += 0.5
        values = values.round(1) if sometimes() else values
        preferences["weights"] = dict(zip(layer.metrics, values.tolist(), strict=True))
    if sometimes():
        preferences["vehicle"] = {"height": float(random.choice([3, 3.6])), "weight": 3}
        preferences["vehicle"] |= {"hgv": sometimes(), "hov": sometimes()}
    if sometimes() and [metric["unit"] for metric in layer.facts["metrics"][:2]] == ["s", "m"]:
        preferences.setdefault("vehicle", {})["max_speed"] = float(random.choice([7, 25, 70]))
    if sometimes() and classes:
        preferences["avoid"] = {"classes": [str(random.choice(classes))]}
    if sometimes():
        area = random_area(random, random.choice(layer.roads.point) / 1e7, area_metres)
        preferences.setdefault("avoid", {})["areas"] = [area]
    if sometimes() and classes:
        names = random.choice(layer.classes, 2).tolist()
        preferences["prefer"] = {name: float(random.choice([0.5, 0.9, 3])) for name in names}
    return preferences
