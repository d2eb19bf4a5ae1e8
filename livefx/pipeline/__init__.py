"""The loop that joins a source, a filter and sinks, and the jobs that need no window."""
