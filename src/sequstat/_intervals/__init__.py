"""Fixed-sample intervals that keep their level in small samples. docs/calibration.md explains them."""
