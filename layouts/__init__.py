"""Component trees: a module for each page or tab."""
