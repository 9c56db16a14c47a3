"""The Report page, and the command that writes the same report."""
