"""The options that several pages share, and the recipes that they make."""
