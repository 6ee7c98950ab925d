"""The ROS side of each navigator."""
