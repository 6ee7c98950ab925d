"""The ROS 2 nodes, which convert messages and decide nothing. Only this package imports rclpy."""
