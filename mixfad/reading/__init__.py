"""From a file's bytes to a catalogue: a typed table, with what the file says of its columns."""
