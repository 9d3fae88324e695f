"""Edge lists, matrices and weights."""

import re

import networkx as nx
import pytest

from lurcher.errors import InputError
from lurcher.maps import read_weights


@pytest.mark.parametrize(
    ("text", "edges", "warning"),
    [
        ("1 2\n2 3\n2 1\n3 3\n", "1-2 2-3 3-3", ""),
        ("0 1\n1 2\n", "0-1 1-2", ""),
        ("# plan\nroom#1 room#2 # a door\n", "room#1-room#2", ""),
        ("#1 #2\n#2 #3\n", "#1-#2 #2-#3", ""),
        ("#source target\n1 2\n", "1-2", ""),
        ("#1 b\nb c\n", "b-c", "skipped as a comment"),
        ("(5.5, 7) (6, 7) {}\n(6, 7) (6, 8) {}\n", "(5.5, 7)-(6, 7) (6, 7)-(6, 8)", ""),
        ("(5.5, 7),(6, 7)\n", "(5.5, 7)-(6, 7)", ""),
        ("0,0 0,1\n0,1 1,1\n", "0,0-0,1 0,1-1,1", ""),
        ("Room 1,Room 2\nRoom 2,Room 3\n", "Room 1-Room 2 Room 2-Room 3", ""),
        ('"big hall" lab\nlab c\n', "big hall-lab c-lab", ""),
        ('"a, b" , c\nc,"d\ne"\n', "a, b-c c-d e", ""),
        ("a b door\nb c stairs\n", "a-b b-c", "first two columns"),
        ("a b {'weight': 2, 'kind': 'x'}\n", "a-b", "one round"),
        ("a b 1,5\nb c 2,5\n", "a-b b-c", "one round"),
        ("0 1 5\n1 2 3\n2 0 4\n", "0-1 0-2 1-2", "one round"),
        ("0 1 1\n0 2 1\n1 2 1\n", "0-1 0-2 1-2", "one round"),
        ("\ufeffSource,Target\na,b\n", "a-b", ""),
        ("Doors, ground floor\n;\nID;TO;FROM\n1;b;a\n;;\n", "a-b", ""),
        ("sep=;\nnode_1;node_2\na,x;b\n", "a,x-b", ""),
        (",source,target\n0,a,b\n1,b,c\n", "a-b b-c", ""),
        (",,\n,a,b\n,b,c\n", "a-b b-c", ""),
        ("source,target\n0,1\n1,0\n", "0-1", ""),
        ("Source,Target,Type\na,b,Directed\nb,c,Undirected\n", "a>b b>c c>b", ""),
        ("a -> b\nb -> c\n", "a>b b>c", ""),
        ("a,café\ncafe\u0301,b\n", "a-café b-café", ""),
        ("id,source,target,open\n7,0,1,1\n8,1,0,1\n9,0,0,1\n", "0-0 0-1", ""),
        ("start end\nend x\n", "end-start end-x", ""),
        ("source sink\nsink x\n", "sink-source sink-x", ""),
        ("room1,room2\nroom3,room4\n", "room1-room2 room3-room4", ""),
        ("Raum,Nachbar\n1,2\n2,3\n", "1-2 2-3", "title or header"),
        ("outside 1\n1 2\n2 3\n3 4\n4 5\n5 6\n", "1-2 1-outside 2-3 3-4 4-5 5-6", ""),
        ("My floor plan\na b\nb c\n", "a-b b-c", "title or header"),
        ("My floor plan\na,b\n", "a-b", "title or header"),
        ("Raum,Nachbar\na,b\nb,c\n", "Nachbar-Raum a-b b-c", "appear nowhere else"),
        ("Hall,lab\nlab,hall\n", "Hall-lab hall-lab", "two different vertices"),
    ],
)
def test_edge_lists(read, spell, text, edges, warning):
    graph = read("a.txt", text)
    assert spell(graph) == edges
    assert nx.number_of_isolates(graph) == 0
    assert warning in graph.graph["warnings"] if warning else not graph.graph["warnings"]


@pytest.mark.parametrize("columns", [("HERE", "there"), ("2", "3")])
def test_columns(read, spell, columns):
    assert spell(read("a.csv", "door,here,there\nd,1,2\ne,2,3\n", columns=columns)) == "1-2 2-3"


def test_unknown_column(read):
    with pytest.raises(InputError, match="Did you mean 'there'"):
        read("a.csv", "here,there\n1,2\n", columns=("here", "thre"))


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n", "a-b b-c"),
        ("room;a;b;c\rc;0;1;0\ra;0;1;0\rb;1;0;1\r", "a-b b-c"),
        ("  a b c\na 0 1 0\nb 1 0 1\nc 0 1 0\n", "a-b b-c"),
        ("a,b,c\n0,1,0\n1,0,1\n0,1,0\n", "a-b b-c"),
        ("a 0 1 0\nb 1 0 1\nc 0 1 0\n", "a-b b-c"),
        ("Plan;;;\n;a;b;c\na;;2,5;\nb;2,5;;x\nc;;x;\n", "a-b b-c"),
        (",a,b,c\na,,1,\nb,,,1\nc,,,\n", "a>b b>c"),
        (",a,b\na,False,True\nb,True,False\n", "a-b"),
        (",0,1\n0,0,1\n1,1,0\n", "0-1"),
        ("0,1,2\n0,1,0\n1,0,1\n0,1,0\n", "0-1 1-2"),
        ("0 2 0 3\n2 0 3 2\n0 3 0 0\n3 2 0 0\n", "0-1 0-3 1-2 1-3"),
        ("0,0.5\n0.5,0\n", "0-1"),
        ("3\n0 1 0\n1 0 1\n0 1 0\n", "0-1 1-2"),
        ("1 1 0\n1 1 1\n0 1 0\n", "0-0 0-1 1-1 1-2"),
        ("0.0e+00 2 inf\n2 0 3\ninf 3 0\n", "0-1 1-2"),
        ("0 1 0\n0 0 1\n0 0 0\n", "0>1 1>2"),
    ],
)
def test_matrices(read, spell, text, edges):
    graph = read("a.csv", text)
    assert (graph.graph["format"], spell(graph)) == ("matrix", edges)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a b\nb\nc d\n", "line 2.*needs a vertex"),
        ("a,b\n,c\n", "line 2.*needs a vertex"),
        ("hall lab\nliving room hall\n", "line 2.*double quotes"),
        ("living room hall\nhall lab\nlab store\n", "line 1.*double quotes"),
        ("Room 1 Room 2\nRoom 2 Room 3\n", "more than two vertices"),
        ("1 2 3 4\n2 3\n3 4\n", "adjacency list"),
        ("1: 2 3\n2: 1 3\n3: 1 2\n", "adjacency list"),
        ("4 3\n1 2\n2 3\n3 4\n", "counts of vertices and edges"),
        ("1 2 4\n2 1 3\n3 2 4\n4 1 3\n", "adjacency list"),
        ("source,target\n", "no edges"),
        ('a,b\n"c,d\n', "line 2.*never closed"),
        ("0 1 2\n2 0 1\n1 3 0\n", "--format matrix or --format edgelist"),
        ("0 1 0 1\n1 0 1 0\n0 1 0\n1 0 1 0\n", "line 3.*3 cells"),
        ("0 1 0 1\n1 0 1 0\n0 1 0 1\n", "square"),
        ("0 5 0 7\n5 0 2 0\n0 2 0\n7 0 1 0\n", "line 3.*3 cells"),
        ("0 1 0 1\n1 0 l 0\n0 1 0 1\n1 0 1 0\n", "line 2.*not a number"),
        (",a,b,c\na,0,1,0\nb,1,0,?\nc,0,1,0\n", "line 3.*not a number"),
        ("a,b,c,\n0,1,0,a\n1,0,1,b\n0,1,0,c\n", "line 2.*first column"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\nTotal,1,2,1\n", "square"),
        ("n/a,1,0,1\n1,0,1,0\n0,1,0,1\n1,0,1,0\n", "line 1.*not a number"),
        (",a,b\na,0,-1\nb,-1,0\n", "line 2.*Write 0"),
    ],
)
def test_unclear_tables(read, text, message):
    with pytest.raises(InputError, match=message):
        read("a.txt", text)


@pytest.mark.filterwarnings("ignore::lurcher.errors.LurcherWarning")
@pytest.mark.parametrize(
    "text",
    [
        "big hall,1.5\n7,2\n",
        "big hall,1.5\n7,2\nTotal,3.5\n",
        "\ufeffVertex;Weight\r\nbig hall;1,5\r\n;\r\n7;2\r\n",
        'Prior, week 3\nwhere,how likely\n big hall , "1,5"\n7,2\n',
        "note\tWEIGHT\tRoom\nx\t150%\tbig hall\n\t2\t7\n",
        '"big hall" 1,5\n7 2\n',
    ],
)
def test_weights(write, text):
    assert read_weights(write("w.csv", text)) == {"big hall": 1.5, "7": 2}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,1\nb,-1\n", "line 2.*0 or more"),
        ("a,1\nb,nan\n", "line 2.*0 or more"),
        ("a,o.5\nb,1\n", "line 1.*must be a number"),
        ("a,n/a\nb,1\n", "line 1.*must be a number"),
        ("a,1\na,2\n", "line 2.*twice"),
        ("a,0,5\nb,1\n", "line 1.*double quotes"),
        ("a;1,250\nb;900\n", "line 1.*thousands"),
        ("a,0\n", "above 0"),
        ("", "above 0"),
    ],
)
def test_bad_weights(write, text, message):
    with pytest.raises(InputError, match=message):
        read_weights(write("w.csv", text))


def test_two_rows_that_could_be_either_table(read, spell):
    graph = read("a.txt", "0 5\n5 0\n")
    assert spell(graph) == "0-5"
    assert "--format matrix or --format edgelist" in graph.graph["warnings"]
    for format, edges in (("matrix", "0-1"), ("edgelist", "0-5")):
        graph = read("a.txt", "0 5\n5 0\n", format=format)
        assert spell(graph) == edges
        assert "--format" not in graph.graph["warnings"]


def test_a_title_that_could_be_the_labels_of_a_matrix(read, spell):
    rows = "0 1 0\n1 0 1\n0 1 0\n"
    assert re.search(
        'line 1.*title, begin the line with "# "', read("a.txt", "My floor plan\n" + rows).graph["warnings"]
    )
    for text, edges in (
        ("# My floor plan\n" + rows, "0-1 1-2"),
        ("a b c\n" + rows, "a-b b-c"),
        ("hall lab den\nhall 0 1 0\nlab 1 0 1\nden 0 1 0\n", "den-lab hall-lab"),
    ):
        graph = read("a.txt", text)
        assert (spell(graph), graph.graph["warnings"]) == (edges, "")
