"""The thresholds of the alerts."""

from edgeeeg.settings.section import Section


class Alerts(Section, frozen=True, kw_only=True):
    """When a source counts as abnormal."""

    enabled: bool = True
