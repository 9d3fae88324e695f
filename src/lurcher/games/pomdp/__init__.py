"""Cassandra's format for POMDPs, read as games in which player 2 has one reply."""
