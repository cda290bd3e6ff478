"""Detects targets and anomalies: a file for each detector, and the scoring and threshold they share."""
