"""What the XML of scholarly editions shares, whether it is TEI or OSIS."""
