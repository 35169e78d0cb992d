"""The subcommands of `mixfad`. Each imports what is slow to load only when it runs."""
