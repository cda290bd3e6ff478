"""What classification and regression share: features, kernels and trees."""
