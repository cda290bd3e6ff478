"""Classifiers, one to a module, and what trains, checks and applies them."""
