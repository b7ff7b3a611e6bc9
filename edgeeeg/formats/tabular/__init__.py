"""Text and spreadsheets that hold rows of numbers."""
