"""Measurements of speed, memory and accuracy. None of this is in the plugin."""
