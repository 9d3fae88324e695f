"""Character grids and ROS occupancy maps."""

import io
import random

import networkx as nx
import numpy as np
import pytest
from PIL import Image

from lurcher.errors import InputError
from lurcher.maps.grids.coarsen import coarsen

YAML = "image: a.png\nresolution: 0.5\norigin: [10, 20, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"


def picture(pixels, dtype=np.uint8, format="PNG"):
    data = io.BytesIO()
    Image.fromarray(np.array(pixels, dtype)).save(data, format)
    return data.getvalue()


@pytest.mark.parametrize("text", ["..\n#.\n", "The attic\n..\n#.\n", ". .\n# .\n", "width 2\nheight 2\nmap\nSG\nW.\n"])
def test_grids_never_cut_corners(read, spell, text):
    graph = read("a.txt", text, diagonal=True)
    assert spell(graph) == "r0c0-r0c1 r0c1-r1c1"
    assert graph.nodes["r0c1"]["pos"] == (1, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("...\n..\n...\n", "line 2.*2 cells"),
        ("...\n.x.\n...\n", "line 2.*'x' in column 2"),
        ("height 3\nwidth 2\nmap\n..\n..\n", "height 3"),
        ("##\n##\n", "no open cell"),
    ],
)
def test_bad_grids(read, text, message):
    with pytest.raises(InputError, match=message):
        read("a.map", text)


@pytest.mark.parametrize(
    ("image", "settings"),
    [
        (picture([[254, 254, 205, 0]]), YAML),
        (b"P2\n# a comment\n4 1\n15\n15 15 8 0\n", YAML),
        (picture([[65535, 65000, 40000, 0]], np.uint16), YAML),
        (picture([[[255] * 4, [250, 250, 250, 255], [255, 255, 255, 0], [0, 0, 0, 255]]]), YAML),
        (picture([[0, 1, 128, 255]]), YAML.replace("negate: 0", "negate: true")),
        (picture([[254, 254, 205, 0]]), YAML.replace("negate: 0", 'negate: "False"')),
        (picture([[0, 10, 100, 255]]), YAML + "mode: raw\n"),
        (picture([[254, 254, 205, 0]]), YAML.replace("a.png", "/elsewhere/a.png")),
    ],
    ids=["grey", "text pgm", "16 bits", "alpha", "negate", "false as text", "raw", "moved"],
)
def test_free_pixels(read, write, image, settings):
    write("a.png", image)
    graph = read("a.yaml", settings)
    assert dict(graph.nodes(data="pos")) == {"r0c0": (10.25, 20.25), "r0c1": (10.75, 20.25)}


def test_unknown_space_made_free_is_reported(read, write):
    write("a.png", picture([[254, 205]]))
    graph = read("a.yaml", YAML.replace("0.196", "0.25"))
    assert len(graph) == 2
    assert "unexplored" in graph.graph["warnings"]


def test_a_thin_wall_splits_a_cell(read, write, spell):
    write("a.png", picture([[254, 0, 254, 254]] * 7 + [[254] * 4]))
    assert spell(read("a.yaml", YAML, cell=2)) == "r0c0-r1c0 r0c0_2-r1c0"


@pytest.mark.parametrize("side", [1, 2, 2.6, 7, 1e300])
def test_each_piece_is_connected_and_components_are_kept(read, write, side):
    free = np.random.default_rng(3).random((20, 23)) < 0.6
    pixels = nx.grid_2d_graph(*free.shape).subgraph(map(tuple, np.argwhere(free).tolist()))
    labels = coarsen(free, side, "a").labels
    for label in range(1, labels.max() + 1):
        assert nx.is_connected(pixels.subgraph(map(tuple, np.argwhere(labels == label).tolist())))
    write("a.png", picture(free * 254))
    graph = read("a.yaml", YAML, cell=side / 2, diagonal=True)
    assert nx.number_connected_components(graph) == nx.number_connected_components(pixels)


@pytest.mark.parametrize(
    ("image", "settings", "cell", "message"),
    [
        (picture([[254]]), YAML + "x: !!python/name:os.getcwd\n", None, "line 7.*objects"),
        (picture([[254]]), YAML + "y: *x\n", None, "alias"),
        (picture([[254]]), YAML + "x: " + "[" * 200 + "]" * 200, None, "nested"),
        (picture([[254]]), YAML + "negate: 1\n", None, "twice"),
        (picture([[254]]), YAML.replace("a.png", "b.png"), None, "not there"),
        (picture([[254]]), YAML.replace("resolution", "res"), None, "resolution"),
        (picture([[254]]), YAML, 0.1, "--cell"),
        (picture([[0]]), YAML, None, "no pixel is free"),
        (b"P5\n9 9\n255\nabc", YAML, None, "damaged"),
        (b"P5\n12000 12000\n255\n", YAML, None, "limit"),
    ],
    ids=range(10),
)
def test_bad_occupancy_maps(read, write, image, settings, cell, message):
    write("a.png", image)
    with pytest.raises(InputError, match=message):
        read("a.yaml", settings, cell=cell)


def test_damage_gives_a_graph_or_our_error(read, write):
    chance = random.Random(0)
    outcomes = set()
    for _ in range(300):
        image = picture([[254, 0], [254, 254]], format=chance.choice(["PNG", "PPM"]))
        files = [bytearray(image), bytearray(YAML.encode())]
        victim = chance.choice(files)
        victim[chance.randrange(len(victim))] = chance.choice(b"09-[{:\n !&*'\xff\0")
        write("a.png", bytes(files[0]))
        try:
            outcomes.add(len(read("a.yaml", bytes(files[1]))) > 0)
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
