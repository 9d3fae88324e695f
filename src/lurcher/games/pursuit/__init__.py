"""The hunt on a map: its rules, its symmetries and its stage tables."""
