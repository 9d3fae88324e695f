"""His plan for a team of any size: self-play that lists neither positions nor joint moves."""
