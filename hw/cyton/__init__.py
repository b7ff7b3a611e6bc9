"""The OpenBCI Cyton and Cyton+Daisy, through their radio dongle."""
