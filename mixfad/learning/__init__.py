"""Classes for every row, from the labels of some and the mixtures that a search has fitted."""
