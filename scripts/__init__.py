"""Set-up, packaging and the demo, which the Makefile runs. None of this is in the plugin."""
