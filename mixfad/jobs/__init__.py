"""The workspace that holds uploads, runs and results, and the worker that empties its queue."""
