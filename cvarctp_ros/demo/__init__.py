"""A demonstration robot in IR-SIM, with no ROS. Nothing here is meant for a real robot."""
