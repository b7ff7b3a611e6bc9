"""Which electrodes to power, within a budget."""
