# Every parameter of edge_observer, at its default. None can be changed while the node runs.
/**/edge_observer:
  ros__parameters:
    # A mission file, or the name of an example. The planner's mission takes its place, so with a
    # planner it can be left out.
    mission_file: ""

    # An inflated nav_msgs/OccupancyGrid. Its updates are read from the same name with _updates.
    costmap_topic: global_costmap/costmap
    # Seconds without a costmap or an update until nothing is reported.
    costmap_timeout: 5.0

    # Metres from side to side in which the robot's centre may leave an edge's line.
    corridor_width: 2.0
    # Metres within which a free cell has been seen. Keep it at most Nav2's obstacle_max_range.
    sensor_range: 2.5
    # Metres from a vertex that count as being there. Keep it above the local goal tolerance.
    look_distance: 1.0
    # An edge with a finite high is high if every path along it has a cell of this cost or more,
    # from 1 to 98; 0 for never.
    high_cost: 0
    # How many costmaps must agree.
    confirmations: 3
    # Seconds for which an edge is not found open after it was barred, or the costmap cleared.
    clear_time: 3.0

    # As for mission_planner.
    pose_topic: odom
    pose_type: odometry
    pose_frame: ""
    pose_timeout: 1.0
