"""The Processing algorithms: one file each, a folder per toolbox group."""
