"""Maps whose vertices are cells: grids of characters and occupancy images."""
