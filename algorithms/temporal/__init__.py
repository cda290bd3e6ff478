"""The toolbox group Time series and change: jobs on several dates."""
