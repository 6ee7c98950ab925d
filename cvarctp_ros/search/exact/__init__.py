"""The engines that prove a policy optimal."""
