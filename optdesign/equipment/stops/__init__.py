"""Change-overs, restarts, trips and overhauls. `docs/stops.md` states the rules."""
