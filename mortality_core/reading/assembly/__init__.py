"""Stage 5, the Dataset: the facts of all files merged, brought to plain units and joined."""
