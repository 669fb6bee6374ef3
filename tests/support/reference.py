"""Answers worked out by SciPy and Shapely, with none of the product's searches or geometry."""

import math
from functools import cache
from itertools import product

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from byways.graph.arrays import BACKWARD, FORWARD
from byways.graph.paths import lay_pieces
from byways.graph.snapping import APART
from byways.queries.resolve.locations import PAIRS, each_alone, locate, locate_sides


def adjacency(size, tails, heads, costs):
    """A sparse matrix that keeps the cheapest of parallel arcs, and arcs that cost nothing."""
    tails, heads, costs = np.asarray(tails, int), np.asarray(heads, int), np.asarray(costs, float)
    order = np.lexsort((costs, heads, tails))
    order = order[np.diff(tails[order] * size + heads[order], prepend=-1) != 0]
    first = np.searchsorted(tails[order], np.arange(size + 1))
    return sparse.csr_array((costs[order], heads[order], first), (size, size))


def haversine(a, b):
    (lon, lat), (other_lon, other_lat) = np.radians(a).T, np.radians(b).T
    across = np.cos(lat) * np.cos(other_lat) * np.sin((lon - other_lon) / 2) ** 2
    return 2 * 6_371_008.8 * np.arcsin(np.sqrt(np.sin((lat - other_lat) / 2) ** 2 + across))


class Region:
    """An area of a request, as a test on Shapely geometries in degrees."""

    def __init__(self, area):
        self.area = area
        if "bbox" in area:
            self.shape = shapely.box(*area["bbox"])
        elif "type" in area:
            self.shape = shapely.geometry.shape(area.get("geometry", area))

    def meets(self, geometries, slack=0.0):
        """`slack` widens the area by that many metres."""
        if "line" in self.area:  # on the plane of its middle, which is true over a short way
            line = np.array(self.area["line"]["coordinates"])
            scale = np.array([math.cos(math.radians(line[:, 1].mean())), 1]) * 111_195.08
            flat = shapely.transform(geometries, lambda points: points * scale)
            line = shapely.LineString(np.vstack([line, line[-1:]]) * scale)
            return shapely.distance(line, flat) <= self.area["radius"] + slack + 1e-3
        if "center" not in self.area:
            shapely.prepare(self.shape)
            return shapely.dwithin(self.shape, geometries, slack / 1e5)
        centre = np.array(self.area["center"])
        squeeze = np.array([math.cos(math.radians(centre[1])), 1])
        reach = (self.area["radius"] + slack + 1) / 100_000 / squeeze
        meets = shapely.intersects(shapely.box(*(centre - reach), *(centre + reach)), geometries)
        flat = shapely.transform(geometries[meets], lambda points: (points - centre) * squeeze)
        nearest = shapely.get_point(shapely.shortest_line(flat, shapely.Point(0, 0)), 0)
        points = shapely.get_coordinates(nearest) / squeeze + centre
        meets[meets] = haversine(points, centre) <= self.area["radius"] + slack + 1e-3
        return meets


@cache
def edge_lines(data):
    roads = data.layer.roads
    owner = np.repeat(np.arange(len(roads.edge_ends)), np.diff(roads.first_point))
    return shapely.linestrings(roads.point / 1e7, indices=owner)


@cache
def junction_points(data):
    return shapely.points(data.layer.roads.junction_point / 1e7)


@cache
def junction_numbers(data):
    return {node: i for i, node in enumerate(data.layer.roads.junction_id.tolist())}


class Reference:
    """Costs on an index's stored arcs. Only the snapping is the product's."""

    def __init__(self, data, weights=None, avoid=None, vehicle=None, prefer=None, traffic=False):
        self.data, self.graph, layer = data, data.layer.graph, data.layer
        self.weight_set = data.weight_set(
            {"weights": weights, "avoid": avoid, "vehicle": vehicle, "traffic": traffic}
        )
        stored = data.generation.layers["traffic"].arrays if traffic else layer.arrays
        self.rows = stored["arc_metrics"].astype(float)
        self.turns = layer.arrays.get("arc_turn", np.zeros(len(self.rows))).astype(float)
        if "max_speed" in (vehicle or {}):
            seconds = self.rows[:, 1] / layer.divisors[1] / (vehicle["max_speed"] / 3.6)
            standing = layer.arrays["edge_delay"].ravel()[self.graph.arc_link] + self.turns
            self.rows[:, 0] = np.maximum(
                self.rows[:, 0], np.rint(seconds * layer.divisors[0]) + standing
            )
        # The default weights are summed as whole numbers, so that answers can be compared exactly.
        self.unit = 1 if weights else layer.divisors[0]
        weights = weights or {"duration": self.unit}
        self.factors = np.array([weights.get(name, 0) for name in layer.metrics]) / layer.divisors
        self.class_factor = np.ones(len(self.rows))
        for name, factor in (prefer or {}).items():
            self.class_factor[layer.arrays["arc_classes"] >> layer.classes.index(name) & 1 > 0] *= (
                factor
            )
        self.costs = self.rows @ self.factors * self.class_factor
        self.edge, self.against = self.graph.arc_link // 2, (self.graph.arc_link % 2).astype(int)
        flags = stored.get("closed", np.zeros(len(self.rows), int))
        given = vehicle or {}
        is_hgv = given.get("hgv", given.get("weight", 0) > 3.5)
        flags = flags & ~np.uint8(4 * given.get("hov", False) + 8 * is_hgv)
        self.open = flags & ~np.uint8(2) == 0
        for name in (avoid or {}).get("classes", []):
            self.open &= layer.arrays["arc_classes"] >> layer.classes.index(name) & 1 == 0
        for limits, name in zip(
            layer.arrays["edge_limits"].T, ("height", "width", "weight"), strict=True
        ):
            self.open &= limits[self.edge] >= (vehicle or {}).get(name, 0) - 1e-6
        self.stretches = stored.get("stretches", np.empty((0, 3)))
        if vehicle and "limit_sets" in layer.arrays:
            self._close_by_signs(vehicle)
        self.regions = list(map(Region, (avoid or {}).get("areas", [])))
        self.open_in_part = self.open.copy()
        self.open &= ~np.isin(self.graph.arc_link, self.stretches[:, 0])
        for region in self.regions:
            self.open &= ~region.meets(edge_lines(data))[self.edge]
        ends = self.graph.tail[self.open], self.graph.head[self.open]
        self.matrix = adjacency(len(self.graph.vertex_junction), *ends, self.costs[self.open])

    def _close_by_signs(self, vehicle):
        arrays = self.data.layer.arrays
        sizes = [
            vehicle.get(name, 0) for name in ("height", "width", "weight", "length", "axle_load")
        ]
        is_hgv = vehicle.get("hgv", vehicle.get("weight", 0) > 3.5)
        limits = arrays["limit_sets"][:, :, [True, is_hgv, vehicle.get("hazmat", False)]]
        fits = (limits >= np.array(sizes) - 1e-6).all(axis=(2, 3))
        self.open &= fits[arrays["edge_limit_set"][self.edge], self.against]
        self.open[arrays["through_lorry_zone"]] &= not is_hgv
        bars = arrays["bar_stretch"]
        is_met = fits[arrays["bar_limit_set"], bars[:, 0].astype(int) % 2]
        self.stretches = np.vstack([self.stretches, bars[~is_met]])

    def is_passable(self, arc, start, end):
        if self.open[arc] or not self.open_in_part[arc]:
            return self.open[arc]
        _, begins, ends = self.stretches[self.stretches[:, 0] == self.graph.arc_link[arc]].T
        is_closed = ((min(start, end) < ends) & (max(start, end) > begins)).any()
        line = self.stretch_line(arc, start, end)
        return not is_closed and not any(region.meets(line)[0] for region in self.regions)

    def place(self, location):
        return locate(self.data.layer, self.weight_set, [location], str, APART)[0]

    def ends(self, origin, destination):
        return locate(self.data.layer, self.weight_set, [origin, destination], str, PAIRS)

    def lead(self, place):
        """The stretches by which a vehicle on a closed road gets off it."""
        ends = np.array([place, place])
        return lay_pieces(self.data.layer.road_graph, ends, np.empty(0, np.int64))[
            ["arc", "start", "end"]
        ].tolist()

    def part(self, arc, start, end):
        return self.part_values(arc, start, end) @ self.factors * self.class_factor[arc]

    def part_values(self, arc, start, end):
        """A turn is not spread along the edge after it, but paid on leaving its first point."""
        moving, first = self.rows[arc].copy(), self.against[arc]
        moving[0] -= self.turns[arc]
        values = np.abs(np.rint(moving * end) - np.rint(moving * start))
        values[0] += self.turns[arc] * ((start == first) != (end == first))
        return values

    def arcs_at(self, place, leaving):
        first, arcs = self.graph.first_link_arc, []
        for direction in (0, 1):
            link = 2 * place["edge"] + direction
            if place["junction"] < 0 and place["directions"] >> direction & 1:
                copies = sorted(self.graph.link_arc[first[link] : first[link + 1]])
                arcs += copies[:1] if leaving else copies
        return arcs

    def seeds(self, place, leaving):
        """Triples of vertex, cost, and the stretch of an edge that is driven."""
        if place["lead"] >= 0:
            return [(place["onward"], sum(self.part(*part) for part in self.lead(place)), None)]
        if place["junction"] >= 0:
            copies = range(*self.graph.first_vertex[place["junction"] :][:2])
            if (roles := self.data.layer.arrays.get("vertex_role")) is not None:
                copies = [vertex for vertex in copies if roles[vertex] & (1 if leaving else 2)]
            return [(vertex, 0.0, None) for vertex in (copies[:1] if leaving else copies)]
        seeds = []
        for arc in self.arcs_at(place, leaving):
            end = self.against[arc] ^ leaving
            vertex = (self.graph.head if leaving else self.graph.tail)[arc]
            stretch = arc, place["fraction"], end
            if self.is_passable(*stretch):
                seeds.append((vertex, self.part(*stretch), stretch))
        return seeds

    def tree(self, place, leaving=True):
        best = np.full(self.matrix.shape[0], np.inf)
        for vertex, cost, _ in self.seeds(place, leaving):
            best = np.minimum(
                best, cost + dijkstra(self.matrix if leaving else self.matrix.T, indices=vertex)
            )
        return best

    def within(self, source, target):
        ahead = target["fraction"] - source["fraction"]
        shared = set(self.arcs_at(source, True)) & set(self.arcs_at(target, False))
        onward = [arc for arc in shared if (ahead <= 0 if self.against[arc] else ahead >= 0)]
        trips = [(arc, source["fraction"], target["fraction"]) for arc in onward]
        return [trip for trip in trips if self.is_passable(*trip)]

    def arrive(self, tree, source, target):
        costs = [tree[vertex] + cost for vertex, cost, _ in self.seeds(target, False)]
        return min(
            costs + [self.part(*trip) for trip in self.within(source, target)], default=np.inf
        )

    def table(self, sources, targets):
        """With the locations snapped as those of one matrix are."""
        starts, ends, _ = locate_sides(self.data.layer, self.weight_set, sources, targets)
        return self.between(starts, ends)

    def apart(self, sources, targets):
        """With each location snapped on its own, as places are."""
        starts, ends = (
            locate(self.data.layer, self.weight_set, side, str, each_alone(direction))
            for side, direction in ((sources, FORWARD), (targets, BACKWARD))
        )
        return self.between(starts, ends)

    def between(self, starts, ends):
        rows = []
        for source in starts:
            tree = self.tree(source)
            rows.append([self.arrive(tree, source, end) for end in ends])
        return np.array(rows) / self.unit

    def pairs(self, sources, targets):
        """The same table, with each pair snapped as a trip of its own."""
        trees, costs = {}, []
        for source, target in (self.ends(*pair) for pair in product(sources, targets)):
            if source.item() not in trees:
                trees[source.item()] = self.tree(source)
            costs.append(self.arrive(trees[source.item()], source, target))
        return np.reshape(costs, (len(sources), len(targets))) / self.unit

    def best_totals(self, source, target, most):
        """The durations and distances of all the best paths, as far as they are within `most`."""
        graph, divisors = self.graph, np.array(self.data.layer.divisors[:2])
        source, target = self.ends(source, target)
        out, back = self.tree(source), self.tree(target, False)
        best = self.arrive(out, source, target) * (1 + 1e-9)
        is_tight = self.open & (out[graph.tail] + self.costs + back[graph.head] <= best)
        most = np.rint(np.array(most) * divisors)

        def values(stretch):
            return self.part_values(*stretch)[:2] if stretch else np.zeros(2)

        # Where most arcs cost nothing, only these bounds keep the paths few.
        goals = [
            vertex for vertex, cost, _ in self.seeds(target, False) if out[vertex] + cost <= best
        ]
        ends = graph.head[is_tight], graph.tail[is_tight]
        to_come = np.zeros((len(out), 2))
        for column in (0, 1) if goals else ():
            backward = adjacency(len(out), *ends, self.rows[is_tight, column])
            to_come[:, column] = dijkstra(backward, indices=goals, min_only=True)

        lead = sum(map(values, self.lead(source)), np.zeros(2))
        waiting = [
            (vertex, *(lead + values(stretch)))
            for vertex, cost, stretch in self.seeds(source, True)
            if cost + back[vertex] <= best
        ]
        reached = set(waiting)
        while waiting:
            vertex, *so_far = waiting.pop()
            for arc in range(*graph.first_out[vertex : vertex + 2]):
                onward = (graph.head[arc], *(so_far + self.rows[arc, :2]))
                may_fit = (onward[1:] + to_come[onward[0]] <= most).all()
                if is_tight[arc] and onward not in reached and may_fit:
                    reached.add(onward)
                    waiting.append(onward)
        totals = [values(trip) for trip in self.within(source, target) if self.part(*trip) <= best]
        for last, cost, stretch in self.seeds(target, False):
            if out[last] + cost <= best:
                totals += [so_far + values(stretch) for at, *so_far in reached if at == last]
        return [(total / divisors).tolist() for total in totals]

    def stretch_line(self, arc, start, end):
        roads = self.data.layer.roads
        points = slice(*roads.first_point[self.edge[arc] :][:2])
        along = roads.point_along[points] / roads.point_along[points][-1]
        low, high = sorted((start, end))
        stops = [low, *along[(along > low) & (along < high)], high]
        line = np.column_stack(
            [np.interp(stops, along, roads.point[points, k] / 1e7) for k in (0, 1)]
        )
        return shapely.linestrings([line])

    def detour(self, origin, destination, area, touch):
        """The direct cost and the least through the area, trying every junction and every arc."""
        region = Region(area)
        source, target = self.ends(origin, destination)
        out, back = self.tree(source), self.tree(target, False)
        direct = self.arrive(out, source, target)
        inside = region.meets(junction_points(self.data))
        costs = [np.inf, *(out + back)[inside[self.graph.vertex_junction]]]
        if region.meets(shapely.points([[p["lon"], p["lat"]] for p in (source, target)])).any():
            costs.append(direct)
        if touch == "road":
            arcs = self.open & region.meets(edge_lines(self.data))[self.edge]
            costs += list((out[self.graph.tail] + self.costs + back[self.graph.head])[arcs])
            ways = [(cost + back[v], part) for v, cost, part in self.seeds(source, True)]
            ways += [(out[v] + cost, part) for v, cost, part in self.seeds(target, False)]
            ways += [(self.part(*trip), trip) for trip in self.within(source, target)]
            costs += [
                cost for cost, part in ways if part and region.meets(self.stretch_line(*part))[0]
            ]
        return direct / self.unit, min(costs) / self.unit

    def tour(self, origin, destination, areas, touch):
        """As `detour` for areas in order, on a copy of the graph for each number visited."""
        regions, graph, size = list(map(Region, areas)), self.graph, self.matrix.shape[0] + 2
        source, target = self.ends(origin, destination)
        start, end = size - 2, size - 1

        def onward(stage, points):
            while stage < len(regions) and (inside := regions[stage].meets(points)).any():
                stage, points = stage + 1, points[inside.argmax() :]
            return stage

        def seen(head, stretch):
            points = (
                [] if head == end else [junction_points(self.data)[graph.vertex_junction[head]]]
            )
            if touch == "road" and stretch:
                steps = np.linspace(0, 1, 1500)[:: 1 if stretch[1] <= stretch[2] else -1]
                line = self.stretch_line(*stretch)[0]
                points[:0] = shapely.line_interpolate_point(line, steps, normalized=True)
            return np.array([*points, *[shapely.Point(target.item()[:2])] * int(head == end)])

        touched = np.any([region.meets(edge_lines(self.data)) for region in regions], axis=0)
        plain, moves = self.open & ~touched[self.edge], []
        for arc in np.flatnonzero(self.open & ~plain):
            stretch = arc, self.against[arc], 1 - self.against[arc]
            moves.append((graph.tail[arc], graph.head[arc], self.costs[arc], stretch))
        moves += [(start, v, cost, part) for v, cost, part in self.seeds(source, True)]
        moves += [
            (v, end, cost, part and (part[0], part[2], part[1]))
            for v, cost, part in self.seeds(target, False)
        ]
        moves += [(start, end, self.part(*trip), trip) for trip in self.within(source, target)]
        stages = range(len(regions) + 1)
        arcs = [
            np.stack(
                [graph.tail[plain] + k * size, graph.head[plain] + k * size, self.costs[plain]]
            )
            for k in stages
        ]
        for tail, head, cost, stretch in moves:
            points = seen(head, stretch)
            arcs += [[[tail + k * size], [head + onward(k, points) * size], [cost]] for k in stages]
        first = onward(0, shapely.points([source.item()[:2]]))
        matrix = adjacency(size * len(stages), *np.hstack(arcs))
        costs = dijkstra(matrix, indices=start + first * size)[end::size]
        return costs.min() / self.unit, costs[-1] / self.unit

    def is_drivable(self, nodes):
        """Whether open arcs, and so legal turns, lead through the junctions among some nodes."""
        graph, numbers = self.graph, junction_numbers(self.data)
        passed, at = [numbers[node] for node in nodes if node in numbers], None
        for junction in passed:
            at = {
                vertex
                for vertex in range(*graph.first_vertex[junction : junction + 2])
                for arc in graph.in_arc[slice(*graph.first_in[vertex : vertex + 2])]
                if at is None or (self.open[arc] and graph.tail[arc] in at)
            } | ({graph.first_vertex[junction]} if at is None else set())
        return at is None or bool(at)


def subgraph_costs(reply):
    """The table that a client works out from a DPS reply alone."""
    arcs = reply["arcs"]
    matrix = adjacency(len(reply["nodes"]["id"]), arcs["tail"], arcs["head"], arcs["cost"])
    rows = []
    for seeds in reply["sources"]:
        tree = np.full(matrix.shape[0], np.inf)
        for node, offset in seeds:
            tree = np.minimum(tree, offset + dijkstra(matrix, indices=node))
        rows.append(
            [
                min((tree[n] + offset for n, offset in ends), default=np.inf)
                for ends in reply["targets"]
            ]
        )
    return np.array(rows)
