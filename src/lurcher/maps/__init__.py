"""A file or a name in, a NetworkX graph out."""

from lurcher.maps.formats import FORMATS
from lurcher.maps.reading import read_map
from lurcher.maps.summary import MapSummary, describe
from lurcher.maps.tables.weights import read_weights

__all__ = ["FORMATS", "MapSummary", "describe", "read_map", "read_weights"]
