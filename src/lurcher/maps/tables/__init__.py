"""Maps and weights in rows and columns."""
