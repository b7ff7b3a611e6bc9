"""Where on the cortex a rhythm is, or where it differs between two conditions."""
