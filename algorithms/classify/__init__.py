"""The toolbox group Classify."""
