"""The particle filter, its resamplers, and the identities of sources."""
