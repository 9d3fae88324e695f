"""Rules in, stage tables out. Solvers and strategies see a game only through its tables."""
