"""Holds the supervised classifiers, one to a module, and what trains, checks and applies them."""
