"""Stage 2, cells: a text file or a workbook as rectangles of cells."""
