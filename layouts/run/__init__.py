"""A finished run: a heading, a bar that picks the tab, model and level, and the chosen tab."""
