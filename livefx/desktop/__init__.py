"""How livefx joins the desktop: its entry in the applications menu, its icon, and its start at login."""
