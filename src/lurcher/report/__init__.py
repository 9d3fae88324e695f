"""One page that explains and replays a run, with no network and no extra."""
