"""A demonstration robot in IR-SIM, without ROS. Nothing here is meant for a real robot."""
