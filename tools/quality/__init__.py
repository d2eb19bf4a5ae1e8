"""The quality report measures livefx and its peers, and prints the tables of docs/quality.md."""
