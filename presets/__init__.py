"""The presets that ship with livefx, installed as `livefx.presets`."""
