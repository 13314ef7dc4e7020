"""The default rule. docs/calibration.md gives its reasons and its measured coverage."""
