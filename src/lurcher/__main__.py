"""Lets `python -m lurcher` stand for `lurcher`."""

from lurcher.cli import main

if __name__ == "__main__":
    main()
