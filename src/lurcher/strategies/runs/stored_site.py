"""What a run keeps of the real place, so that it needs none of the map's files."""

import math
from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np

from lurcher.games.pursuit.game import PursuitGame
from lurcher.maps.site.floor import Floor
from lurcher.maps.source.lengths import amount, points
from lurcher.maps.source.limits import PIXELS


def encode_site(game: PursuitGame) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    site, edges = game.site, [attributes for _, _, attributes in game.graph.edges(data=True)]
    lengths, lonlats = [amount(edge.get("length")) for edge in edges], site.lonlats
    facts = {
        "frame": site.frame,
        "step": site.step,
        "lengths": [length if length is not None and length >= 0 else None for length in lengths],
        "ways": [points(edge.get("way", ())) or None for edge in edges],
        "lonlat": [] if lonlats is None else lonlats.tolist(),
        "titles": [None if title is None else str(title) for _, title in game.graph.nodes(data="title")],
        "between": [number for number, (_, flag) in enumerate(game.graph.nodes(data="between")) if flag is True],
    }
    facts = {
        key: value
        for key, value in facts.items()
        if (any(v is not None for v in value) if isinstance(value, list) else value)
    }
    if (floor := site.floor) is None:
        return facts, {}
    facts["floor"] = {
        "width": floor.free.shape[1],
        **{key: vars(floor)[key] for key in ("resolution", "origin", "radius")},
    }
    return facts, {"floor": np.packbits(floor.free, axis=1)}


def restore_site(graph: nx.Graph, edges: list[Any], facts: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> None:
    """`edges` are the graph's, in their stored order."""
    facts, vertices = dict(facts), list(graph)
    graph.graph.update({key: facts[key] for key in ("frame", "step") if key in facts})
    for key, name, checked in (("lengths", "length", _number), ("ways", "way", points)):
        for edge, value in zip(edges, facts[key], strict=True) if key in facts else ():
            graph.edges[edge].update({} if value is None else {name: checked(value)})
    for vertex, lonlat in zip(vertices, facts["lonlat"], strict=True) if "lonlat" in facts else ():
        graph.nodes[vertex]["lonlat"] = points([lonlat] * 2)[0]
    for vertex, title in zip(vertices, facts["titles"], strict=True) if "titles" in facts else ():
        graph.nodes[vertex].update({} if title is None else {"title": str(title)})
    for number in facts.get("between", ()):
        graph.nodes[vertices[number]]["between"] = True
    if "floor" in facts:
        floor, bits = facts["floor"], arrays["floor"]
        resolution, (left, bottom, yaw) = _number(floor["resolution"]), map(float, floor["origin"])
        if (
            bits.ndim != 2
            or not 0 < len(bits) * floor["width"] <= PIXELS
            or not 0 <= 8 * bits.shape[1] - floor["width"] < 8
        ):
            raise ValueError("its floor image has the wrong size")
        if not resolution > 1e-12 or not math.hypot(left, bottom, yaw) < 1e13:
            raise ValueError("its floor image has no usable resolution or origin")
        free = np.unpackbits(bits, axis=1, count=floor["width"]).astype(bool)
        graph.graph["floor"] = Floor(free, resolution, (left, bottom, yaw), _number(floor["radius"]))


def _number(value: Any) -> float:
    if not 0 <= float(value) < 1e12:
        raise ValueError(f"{value!r:.40} is no length")
    return float(value)
