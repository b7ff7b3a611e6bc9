"""What can go wrong below the board interface. Each message names the cause and the fix."""


class HardwareError(OSError):
    """A device is absent, silent or answering nonsense. Opening it again may help."""


class SetupError(ValueError):
    """The set-up asks for something that the hardware cannot do. Trying again will not help."""
