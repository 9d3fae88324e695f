"""What a round pays and leads to, as the checker derives it from the rules."""
