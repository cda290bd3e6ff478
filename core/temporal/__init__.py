"""Works on several dates: masks, mosaics, composites, time series and change."""
