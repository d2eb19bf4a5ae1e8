"""The quality report: its measures, its peers and its tables."""
