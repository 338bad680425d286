"""What every other package uses: errors, units, distributions, sampling and parallel work.

Start with `errors` (how bad input is reported), then `quantities` and `fields` (how a value in a file is read).
"""
