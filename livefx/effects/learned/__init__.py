"""The small networks behind `awb`, `exposure` and `portrait`: what they see, their weights, and what they adjust."""
