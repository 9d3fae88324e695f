"""How the search lays out its memory."""
