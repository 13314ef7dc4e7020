"""The default rule. docs/calibration.md gives its reasons, and docs/coverage.md its measured coverage."""
