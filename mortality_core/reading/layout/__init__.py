"""Stage 3, layout: the tables in a sheet, with their titles, headings and the role of each column."""
