"""What browsers load: the tracker, the dashboard and the demo shop."""
