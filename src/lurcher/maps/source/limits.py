"""How large a map may be. Input past a limit is refused before it costs much time or memory."""

from lurcher.errors import InputError

FILE_BYTES = 100_000_000
VERTICES = 1_000_000
EDGES = 5_000_000
NESTING = 100
PIXELS = 100_000_000
YAML_CHARACTERS = 20_000_000
YAML_VALUES = 5_000_000  # with its aliases expanded
CELLS = 20_000_000  # of a workbook, empty ones included
DOT_NESTING = 10
DOT_TOKENS = 1_000_000
GRAPH6_VERTICES = 10_000


def check_size(place: str, vertices: int = 0, edges: int = 0, advice: str = "") -> None:
    """Refuse a map with too many vertices or edges."""
    for count, limit, what in ((vertices, VERTICES, "vertices"), (edges, EDGES, "edges")):
        if count > limit:
            raise InputError(f"{place}: the map is past the limit of {limit:,} {what}. {advice}".strip())


def check_nesting(place: str, depth: int, limit: int = NESTING) -> None:
    """Refuse brackets or elements that are nested too deeply."""
    if depth > limit:
        raise InputError(f"{place}: nested past the limit of {limit} levels.")
