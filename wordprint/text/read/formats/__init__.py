"""One module for each format of text. `registry` lists them and chooses among them."""
