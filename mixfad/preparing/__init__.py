"""From a catalogue and a recipe to the matrix that is fitted."""
