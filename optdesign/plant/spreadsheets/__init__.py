"""Equipment lists and whole plants as spreadsheets; see docs/spreadsheets.md.

Start with `reading`. `headers` matches each column to a key of the schema, `cells` reads the values, and `rows`
groups them into stages. `writing` is the inverse. All keys come from the schema, so a new key needs no code here.
"""
