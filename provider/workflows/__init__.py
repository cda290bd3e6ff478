"""The papers' workflows: ready-made Processing models, a file for each."""
