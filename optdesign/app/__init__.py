"""`optdesign app`: a local page over the same studies as the command line. Only `panels/` and `server` know NiceGUI."""
