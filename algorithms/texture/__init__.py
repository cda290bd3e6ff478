"""The toolbox group Texture."""
