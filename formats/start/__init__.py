"""The files of the sample data are written here."""
