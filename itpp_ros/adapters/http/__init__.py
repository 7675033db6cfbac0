"""The HTTP API and the dashboard. It knows a fleet only through `fleet.Fleet` and a `mirror.Mirror`."""
