"""The reports of the group Time series and change."""
