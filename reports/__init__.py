"""Self-contained HTML reports and their charts. No QGIS."""
