"""What the alerts catch, how soon, and how often they are wrong."""
