"""Randomised search plans against an unseen evader, with proven bounds."""
