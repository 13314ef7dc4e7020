"""What every kernel, and every function of kernels, tells the rest of the package."""
