"""Read and write files. Nothing here depends on the schema of a plant.

Start with `document`, which reads YAML and JSON and gives each error its line. `tables` reads CSV files, workbooks
and DataFrames. Every file is written through `output`, which protects the inputs.
"""
