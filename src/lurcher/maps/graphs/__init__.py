"""Formats that were made for graphs; one module each."""
