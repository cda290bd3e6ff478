"""Each paper's experiment, on the data that can be had."""
