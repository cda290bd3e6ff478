"""The toolbox group Detect."""
