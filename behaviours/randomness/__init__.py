"""The statistics behind `gp_randomness`: decomposition, calibration and the Gaussian process."""
