"""Results: how they are made from a policy, and how they read."""
