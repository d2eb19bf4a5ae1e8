"""The base classes of effects, and how an effect declares its settings."""
