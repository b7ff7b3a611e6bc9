"""Made-up EEG for the demo, the emulators and tests."""
