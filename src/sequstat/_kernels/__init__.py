"""What is estimated: kernels, each with its own fast path."""
