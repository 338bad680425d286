"""The `optdesign` command line. Start with `app`, which lists the commands.

Each command calls a study's public function. It imports everything else inside its body, to keep start-up fast.
"""
