"""One module for each page. `shell.PAGES` lists them."""
