"""Detectors, a file each, and what they share: scoring, the threshold, objects and the ROC curve."""
