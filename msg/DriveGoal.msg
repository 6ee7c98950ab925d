# One drive over edges that are known to be open. It replaces any earlier one, and is in force
# while its sequence is above MissionStatus.withdrawn_sequence.
std_msgs/Header header
string policy_id
uint32 sequence
string vertex_id         # Where the drive ends.
geometry_msgs/Pose pose  # There, headed along the route.
nav_msgs/Path path       # Empty if the mission has no positions.
string[] edge_ids        # In order; empty if the rover is already there.
string observe_edge_id   # What to observe on arrival. The last drive has no observation and no target.
string start_vertex_id   # Where edge_ids begin. After a new plan the rover may be further on.
string return_edge_id    # If set, the rover first comes back along this edge to start_vertex_id.
float64 alpha            # Of the mission's plan; 0 is the worst case.
uint32 known_count       # How many outcomes the executive knew.
string observe_kind      # What observe_edge_id names: "edge", "hazard" or "reading".
string target_id         # The target to serve on arrival, in place of an observation. It is vertex_id.
string minimises         # As in Policy, with the mission's
float64 deadline         # deadline and
float64 risk_factor      # risk factor, or NaN.
