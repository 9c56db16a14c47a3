"""What a page is declared with: tabs and cards, options, and the view that reads them."""
