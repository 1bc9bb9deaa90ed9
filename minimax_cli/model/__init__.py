"""What is to be solved, as frozen arrays. No I/O."""
