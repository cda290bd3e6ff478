"""Assesses the accuracy of maps and detections against a reference."""
