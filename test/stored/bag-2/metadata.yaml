rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 1052661469
  files:
  - duration:
      nanoseconds: 1052661469
    message_count: 28
    path: bag.mcap
    starting_time:
      nanoseconds_since_epoch: 1797800426458611284
  message_count: 28
  relative_file_paths:
  - bag.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1797800426458611284
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 15
    topic_metadata:
      name: /rover_8605_0/mission_status
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 1\n  durability: 1\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: cvarctp_ros/msg/MissionStatus
      type_description_hash: 
        RIHS01_b9ff348b897989a4f5442783e9e379f047a78316ea8566ca8915c42d74a4a305
  - message_count: 7
    topic_metadata:
      name: /rover_8605_0/drive_goal
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 1\n  durability: 1\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: cvarctp_ros/msg/DriveGoal
      type_description_hash: 
        RIHS01_ca231fa3204e4cacf26aea04777e62f7291bb1629d34ab29f9d7fc2730223bf6
  - message_count: 6
    topic_metadata:
      name: /rover_8605_0/edge_observations
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 100\n  durability: 2\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: cvarctp_ros/msg/EdgeObservation
      type_description_hash: 
        RIHS01_64e59ac174487d6f05f1cd91b2a9d7ce4be19cb8107f9d7e4a5f2f5fb45a06b3
  version: 8
