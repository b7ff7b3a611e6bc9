"""Which sources look abnormal."""
