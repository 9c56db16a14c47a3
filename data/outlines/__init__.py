"""The outlines of the Regions page, and the script that derives them."""
