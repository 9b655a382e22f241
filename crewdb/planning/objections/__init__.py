"""What a planner would object to in a legal plan, and the setting most likely to blame."""
