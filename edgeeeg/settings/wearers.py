"""Where a wearer's saved baseline is kept."""

from pathlib import Path

from edgeeeg.settings.config import Config

WEARERS = "baselines"  # in the log's folder


def baseline_file(config: Config) -> Path | None:
    """The saved baseline that the configuration chooses, if it chooses one."""
    if config.baseline.wearer:
        return Path(config.log.folder, WEARERS, f"{config.baseline.wearer}.npz")
    return Path(config.baseline.file) if config.baseline.file else None
