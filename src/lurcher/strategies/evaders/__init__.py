"""Her strategies on a map, as controllers to play."""
