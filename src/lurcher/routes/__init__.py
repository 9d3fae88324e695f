"""One drawn route for each unit, and the files that hand it over."""
