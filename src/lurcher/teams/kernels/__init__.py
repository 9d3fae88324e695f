"""The compiled part of the team search. It runs without the GIL, on records that all threads share."""
