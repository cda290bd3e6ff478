"""Sensor products as they are downloaded."""
