"""Trains the white balance estimator."""
