"""The simulated scene that a new user can try every algorithm on."""
