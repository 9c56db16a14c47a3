"""Stage 1, bytes: files and archives in memory, and their encodings."""
