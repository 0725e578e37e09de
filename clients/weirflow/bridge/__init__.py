"""The SCADA bridge: levels from the plant, through the service, and flows back."""
