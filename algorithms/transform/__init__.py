"""The toolbox group Transform."""
