"""What bags, journals and tables record of past drives."""
