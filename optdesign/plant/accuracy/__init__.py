"""Where the tables may be further from a simulation than `docs/assumptions.md` states, and whether that matters."""
