"""Everything on the helmet besides the EEG board."""
