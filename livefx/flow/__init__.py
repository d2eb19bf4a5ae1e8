"""The contract of sources and sinks, the one loop that joins them, and the hand-overs between threads."""
