"""The one fitter: from a declaration and its cells to the estimates."""
