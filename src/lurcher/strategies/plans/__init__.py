"""Anyone's plan in JSON, and what it earns in the worst case."""
