"""What effects are made of: their base classes, settings and measurements."""
