"""From files to a `Corpus`: finding them, decoding them, and naming their authors."""
