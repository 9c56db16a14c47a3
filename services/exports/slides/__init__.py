"""Exhibits as slides. One layout serves PowerPoint and presenting in the browser."""
