"""Between bytes and cells: files with a structure of their own, laid out as plain tables with headings."""
