# Every parameter of mission_planner, at its default. Only mission_file (read at the next
# configure), alpha and time_limit can be changed while the node runs.
/**/mission_planner:
  ros__parameters:
    # A mission file, or the name of an example.
    mission_file: ""
    # The journal's folder. Set it on a rover: without one, a restart forgets the mission.
    state_dir: ""
    # Files named in requests must be inside this folder. Empty: the folder of mission_file.
    file_root: ""
    # Configure and activate at once. With false, a lifecycle client does that.
    autostart: true

    # The tail's share for a request that gives none: 1 is the mean, 0.1 the worst tenth.
    alpha: 0.3
    # fast or paper.
    engine: fast
    # Seconds for a request that gives no limit.
    time_limit: 60.0
    # Seconds that the rover waits for a new plan.
    replan_time_limit: 0.8
    # MB for each of the two search processes. 0: half the memory, up to 3000.
    memory_limit: 0.0
    # The most steps that a policy may have.
    max_steps: 100000
    # 1 keeps the first plan of a large instance off the second core.
    threads: 2
    # Search on during each drive, if the policy was not proven optimal.
    improve_while_driving: true

    # Topics of EdgeObservation to subscribe to as well as edge_observations.
    observation_topics: [""]
    # Seconds until a missing observation shows as observation_overdue; 0 for never. With the
    # observation navigator this includes the drive.
    observation_timeout: 300.0

    # How arrival is known: observation, odometry or nav2.
    navigator: observation
    # The most metres between waypoints. With Nav2, keep them inside the global costmap.
    hop_length: 20.0
    # Seconds until the drive to one waypoint has failed; 0 for never.
    hop_timeout: 600.0
    # After a failed drive: false holds and reports; true takes the edge to be blocked, returns
    # to the last vertex and plans again.
    close_failed_edges: false
    # When a one-way edge closes that the rover may be on: false sends it back along that edge;
    # true holds it for an operator.
    hold_on_one_way: false
    # For targets that need only be reached: with odometry or nav2, arriving there serves them.
    serve_on_arrival: false

    # The odometry navigator's pose topic, and its type: odometry, pose or pose_with_covariance.
    pose_topic: odom
    pose_type: odometry
    # Poses outside the mission's frame_id are transformed, which needs tf2_ros. Name a frame here
    # if it is the same as the mission's, and its poses are taken as they are.
    pose_frame: ""
    # Seconds for which a pose is fresh enough to stop the rover at, and by which its transform
    # may lag behind it.
    pose_timeout: 1.0
    # Metres from a waypoint that count as reaching it. Keep it above the local goal tolerance.
    arrival_tolerance: 0.5

    nav2_action: navigate_to_pose
    # Drive each step as one goal of nav2_through_action, with no stop at each waypoint.
    nav2_through_poses: false
    nav2_through_action: navigate_through_poses
    # Empty: Nav2's default tree.
    nav2_behavior_tree: ""
    # More attempts at one waypoint, and the seconds between them.
    nav2_retries: 3
    nav2_retry_delay: 2.0
    # Seconds without a server, an answer or feedback until an attempt has failed.
    nav2_timeout: 10.0
