"""Time read_map on each format, from 10,000 to 100,000 edges.

    python benchmarks/reading.py [FORMAT ...] [--repeats N]

Growth is the time per edge of the largest file over that of the smallest: about 1 if reading is linear.
A matrix and graph6 spend a cell on every pair of vertices, so they get dense graphs; the rest get grids.
"""

import argparse
import json
import math
import tempfile
import time
import warnings
from pathlib import Path

import networkx as nx

from lurcher.errors import LurcherWarning
from lurcher.maps import FORMATS, read_map

SIZES = (10_000, 30_000, 100_000)


def write_map(format: str, edges: int, path: Path) -> None:
    """Write a map of about this many edges."""
    side = round(math.sqrt(edges / 2) + 0.5)
    dense = format in ("matrix", "graph6")
    graph = nx.gnm_random_graph(3 * side, edges, seed=0) if dense else read_map(f"grid:{side}x{side}")
    for _, attributes in graph.nodes(data=True):
        attributes["x"], attributes["y"] = attributes.pop("pos", (0, 0))
    if format == "ros":
        path.with_suffix(".pgm").write_bytes(b"P5\n%d %d\n255\n" % (side, side) + b"\xfe" * side**2)
        path.write_text(f"image: {path.stem}.pgm\nresolution: 0.05\nfree_thresh: 0.196\n")
    elif format == "grid":
        path.write_text(("." * side + "\n") * side)
    else:
        path.write_text("\n".join(LINES[format](graph)))


def route_features(graph: nx.Graph) -> list[dict[str, object]]:
    points: list[dict[str, object]] = [
        {"properties": {"id": vertex}, "geometry": {"type": "Point", "coordinates": [at["x"], at["y"]]}}
        for vertex, at in graph.nodes(data=True)
    ]
    return points + [{"properties": {"startid": tail, "endid": head}} for tail, head in graph.edges]


def patrolling_lines(graph: nx.Graph) -> list[str]:
    return [f"{len(graph)} 999 999 1 0 0"] + [
        f"{vertex} {at['x']} {at['y']} {len(graph[vertex])} " + " ".join(f"{other} N 1" for other in graph[vertex])
        for vertex, at in graph.nodes(data=True)
    ]


def lane_lines(graph: nx.Graph) -> list[str]:
    vertices = [f"    - [{at['x']}, {at['y']}, {{}}]" for _, at in graph.nodes(data=True)]
    return [
        "levels:",
        "  L1:",
        "    vertices:",
        *vertices,
        "    lanes:",
        *(f"    - [{u}, {v}, {{}}]" for u, v in graph.edges),
    ]


def topological_lines(graph: nx.Graph) -> list[str]:
    return ["nodes:"] + [
        f"- node:\n    name: {vertex}\n    edges:"
        + "".join(f"\n    - node: {end}" for end in graph[vertex] if end > vertex)
        for vertex in graph
    ]


LINES = {
    "rmf": lane_lines,
    "tmap2": topological_lines,
    "edgelist": lambda graph: nx.generate_edgelist(graph, data=False),
    "matrix": lambda graph: (",".join("01"[head in graph[tail]] for head in graph) for tail in graph),
    "graphml": nx.generate_graphml,
    "gml": nx.generate_gml,
    "dot": lambda graph: ["graph {", *(f"{tail} -- {head};" for tail, head in graph.edges), "}"],
    "json": lambda graph: [json.dumps(nx.node_link_data(graph, edges="edges"))],
    "geojson": lambda graph: [json.dumps({"type": "FeatureCollection", "features": route_features(graph)})],
    "graph6": lambda graph: [nx.to_graph6_bytes(graph).decode()],
    "patrolling": patrolling_lines,
}


def measure(format: str, edges: int, repeats: int) -> tuple[float, int]:
    """The best time in seconds, format detection included, and the number of edges read."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "map.txt"
        write_map(format, edges, path)
        best = math.inf
        for _ in range(repeats):
            started = time.perf_counter()
            graph = read_map(path)
            best = min(best, time.perf_counter() - started)
    assert graph.graph["format"] == format
    return best, graph.number_of_edges()


def main() -> None:
    parser = argparse.ArgumentParser(description="Time read_map on each format.")
    parser.add_argument("formats", nargs="*", default=FORMATS, help=", ".join(FORMATS))
    parser.add_argument("--repeats", type=int, default=1)
    arguments = parser.parse_args()
    if unknown := set(arguments.formats) - set(FORMATS):
        parser.error(f"unknown format {min(unknown)}")
    warnings.simplefilter("ignore", LurcherWarning)
    print(f"{'edges':<12}" + "".join(f"{size:>10,}" for size in SIZES) + "    growth")
    for format in arguments.formats:
        measure(format, 100, 1)  # pays for the imports
        runs = [measure(format, size, arguments.repeats) for size in SIZES]
        per_edge = [seconds / edges for seconds, edges in runs]
        times = "".join(f"{seconds:>8.2f} s" for seconds, _ in runs)
        print(f"{format:<12}{times}{per_edge[-1] / per_edge[0]:>10.2f}", flush=True)


if __name__ == "__main__":
    main()
