"""The plugin entry and its Processing provider."""
