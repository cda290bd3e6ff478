"""Reads text: that of files in undeclared encodings, and what users type."""
