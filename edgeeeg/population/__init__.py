"""The population's norm: the reference for a wearer who has no baseline."""
