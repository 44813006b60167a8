"""HTML pages, and the plots and tables in them."""
