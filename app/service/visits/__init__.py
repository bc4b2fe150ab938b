"""What was shown and what came of it: ranking ids, events, outcomes, and their writer."""
