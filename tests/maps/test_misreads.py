"""Nothing becomes an edge list by default: a file is read as what it is, or refused by its name."""

import io

import networkx as nx
import numpy as np
import pytest
from scipy.io import mmwrite, savemat

from lurcher import InputError

RING = "hall-lab hall-yard lab-store store-yard"


def saved(write, *arguments, **options):
    write(file := io.BytesIO(), *arguments, **options)
    return file.getvalue()


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("0,1\nhall,lab\nlab,store\nstore,yard\nyard,hall\n", RING),
        (",0,1,2\n0,hall,lab,5\n1,lab,store,5\n2,store,yard,5\n3,yard,hall,5\n", RING),
        ("    0    1\n0 hall lab\n1 lab store\n2 store yard\n3 yard hall\n", RING),
        ('"from" "to"\n"1" "hall" "lab"\n"2" "lab" "store"\n"3" "store" "yard"\n"4" "yard" "hall"\n', RING),
        ('"","V1","V2"\n"1",5,6\n"2",6,7\n"3",7,9\n', "5-6 6-7 7-9"),
        ("edge_id,P,Q\n1,5,6\n2,6,7\n3,7,9\n", "5-6 6-7 7-9"),
        ("id,next,time\n1,2,9\n2,3,8\n3,1,2\n", "1-2 1-3 2-3"),
        ("Knoten,Nachbar\n1,2\n2,3\n", "1-2 2-3"),
        ("Room,To\nhall,lab\nlab,store\n", "hall-lab lab-store"),
        ("| from | to |\n|---|---|\n| hall | lab |\n| lab | store |\n", "hall-lab lab-store"),
        ("5 2\n1 2\n1 3\n3 4\n4 5\n", "1-2 1-3 2-5 3-4 4-5"),
    ],
)
def test_headers_are_no_edges(read, spell, text, edges):
    assert spell(read("a.txt", text)) == edges


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("9 3\n1 2\n2 3\n3 4\n", "counts"),
        ("4 3\n0 1 2.5\n1 2 1\n2 3 1\n", "counts"),
        ("3 2\n0 1\n1 0\n1 2\n2 1\n", "counts"),
        ("4 4 3\n2 1\n3 2\n4 3\n", "counts"),
        ("3 2\nhall lab\nlab store\n", "counts"),
        ("1 2\n2 3\n3 1\n-1 -1\n", "line 4: '-1' is no name"),
        ("from,to\nhall,lab\nlab,NaN\n", "line 3: 'NaN' is no name"),
        ("hall lab\nlab ...\n", "'...' is no name"),
        ("a -> b -> c\n", "chain"),
        ("source,weight\nhall,1.5\nlab,2\n", "does not name the two ends"),
        ("id,x,y\n1,0,0\n2,3,0\n3,3,4\n", "does not name the two ends"),
        ("\n".join(nx.generate_adjlist(nx.path_graph(4))), "an adjacency list"),
        ("\n".join(nx.generate_adjlist(nx.relabel_nodes(nx.star_graph(3), "v{}".format))), "an adjacency list"),
        ("\n".join(nx.generate_multiline_adjlist(nx.cycle_graph(4))), "multiline adjacency list"),
        ("a 2\nb\nc\nb 1\nc\nc 0\n", "multiline adjacency list"),
        ("\n".join(nx.generate_gexf(nx.path_graph(3))), "GEXF"),
        ('<osm version="0.6">\n<node id="1"/>\n</osm>', "OSMnx"),
        ("<rooms>\n<room a/>\n</rooms>", "XML"),
        ("nodes:\n- hall\n- lab\nedges:\n- [hall, lab]\n", "YAML"),
        ('{"name": "tool", "version": "1.0"}', "JSON is no map"),
        ("[[0, 1, 0], [1, 0, 1], [0, 1, 0]]", "could be edges, neighbours or a matrix"),
        ("%% plan\nflowchart TD\n A --> B\n", "Mermaid"),
        ("<NUMBER OF NODES> 2\n<END OF METADATA>\n1 2 900 ;\n", "TNTP"),
        ("A = [0 1; 1 0];\n", "MATLAB"),
        (str(np.eye(3, dtype=int)), "NumPy"),
        (saved(np.save, np.eye(2)), "NumPy"),
        (saved(np.savez, np.eye(2)), "NumPy"),
        (saved(savemat, {"A": np.eye(2)}), "MATLAB"),
        (saved(mmwrite, nx.to_scipy_sparse_array(nx.path_graph(3))), "Matrix Market"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_anything_else_is_refused_by_name_with_no_misleading_option(read, content, name):
    with pytest.raises(InputError, match=name) as refusal:
        read("map.txt", content)
    assert "--columns" not in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("0 0 0 0\n0 1 1 0\n0 1 1 0\n0 0 0 0\n", "floor grid"),
        ("1 1 0\n0 1 0\n0 1 0\n", "floor grid"),
        ("0 1 999\n1 0 3\n999 3 0\n", "999 is far above"),
        ("from,to,cost\na,b,2\nb,c,3\na,c,1000000\n", "1000000 is far above"),
    ],
)
def test_tables_that_may_mean_something_else_get_a_warning(read, text, doubt):
    assert doubt in read("a.txt", text).graph["warnings"]


def test_a_matrix_with_ones_on_its_diagonal_is_no_grid(read):
    assert not read("a.txt", "1 1 0\n1 1 1\n0 1 1\n").graph["warnings"]
