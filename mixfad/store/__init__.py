"""Result folders, their versions and their migrations."""
