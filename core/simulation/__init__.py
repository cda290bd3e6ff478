"""Simulates the sample scene that a new user can try every algorithm on."""
