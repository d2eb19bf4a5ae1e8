"""Running a look on frames: statistics, the table and the fused pass."""
