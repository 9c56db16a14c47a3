"""Maps without a network: outlines from GeoJSON, the bundled ones, and which population each shape stands for."""
