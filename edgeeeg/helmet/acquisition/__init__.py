"""The process that commands the board, and what it plays into an emulated one."""
