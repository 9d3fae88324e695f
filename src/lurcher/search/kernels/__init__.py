"""The compiled part of the search. It runs without the GIL, on records that all threads share."""
