"""The demo's picture: a summer meadow that the package draws itself."""
