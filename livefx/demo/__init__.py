"""The built-in scene: a summer meadow that the package draws itself."""
