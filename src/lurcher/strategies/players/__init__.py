"""Strategies that are played round by round, and the referees."""
