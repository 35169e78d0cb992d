"""What a server runs: fits, a page's heavy work and archive queries, each in its own process."""
