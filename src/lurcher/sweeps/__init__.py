"""`lurcher.sweep`: which games, where they run, and the table of results."""
