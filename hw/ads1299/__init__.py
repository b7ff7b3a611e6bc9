"""The TI ADS1299 on SPI: PiEEG-8, PiEEG-16, and any cascade or daisy chain."""
