"""Readers for the route graphs that robot fleets keep in YAML."""
