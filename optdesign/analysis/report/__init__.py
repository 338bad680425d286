"""The HTML report for an investment committee.

Start at `study.write_report`, which runs the studies. `page` renders the sections that `recommendation`, `design`,
`variability` and `assumptions` build from the tables and bars of `parts`.
"""
