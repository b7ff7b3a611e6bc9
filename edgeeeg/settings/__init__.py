"""Every setting, as typed and immutable sections of the TOML configuration."""
