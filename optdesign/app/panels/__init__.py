"""The parts of the page. Each shows some of the workspace, and its `refresh` brings it up to date."""
