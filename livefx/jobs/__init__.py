"""What is done to files: converting, batches, comparison sheets and LUT export."""
