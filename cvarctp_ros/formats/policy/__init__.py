"""The policy file, and exports of a policy for other programs."""
