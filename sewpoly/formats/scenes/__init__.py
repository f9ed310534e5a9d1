"""Scene files, read into the dictionaries that `Scene` takes."""
