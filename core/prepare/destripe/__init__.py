"""Finds and removes the stripes of faulty detectors. docs/prepare.md explains the method."""
