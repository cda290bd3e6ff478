"""The toolbox group Explore: analysis that needs no labels."""
