"""The .osposg format for one-sided partially observable stochastic games."""
