"""Whatever the caller passes becomes a labelled array of floats here, and nowhere else."""
