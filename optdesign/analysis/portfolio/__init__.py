"""One capital budget over many plants. `docs/portfolio.md` says why the search is exact."""
