"""Both players' controllers: play, evaluate, verify and store them. Nothing here needs a solver."""
