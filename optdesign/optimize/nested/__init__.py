"""Problems with blocks inside blocks. Each nest's inner designs become the options of one block in a plain series.

Start at `solving.py`. `flattening.py` builds the series, from the designs that `combinations.py` keeps.
"""
