"""A card's result on its way out: downloads, reports, slides and workbooks."""
