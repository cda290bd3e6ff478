"""Text that a file holds in an undeclared encoding is decoded here."""
