"""A map in metres: lengths, cutting them into steps, walls, and distances."""
