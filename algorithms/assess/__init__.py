"""The toolbox group Assess."""
