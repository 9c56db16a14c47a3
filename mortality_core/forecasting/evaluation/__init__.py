"""Judging models: side by side, against what happened next, and on every population."""
