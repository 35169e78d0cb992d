"""A reader for each file format. Each takes bytes, so none can open a path or a URL."""
