"""The process that records, and keeps the other two going."""
