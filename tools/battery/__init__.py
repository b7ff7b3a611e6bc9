"""What the whole daemon costs in CPU time, wake-ups and memory."""
