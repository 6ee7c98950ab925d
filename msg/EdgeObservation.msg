# What has been seen of an edge, a hazard or a reading, or done at a target.
# A stamp of 0 is "now". A blockage ends only by a later report.
std_msgs/Header header
string edge_id    # As a DriveGoal names it, in observe_edge_id or target_id.
string outcome    # An outcome's name, "blocked" or "open". Of a target: "served", "failed" or "pending".
string vertex_id  # Optional: the vertex at which the rover stands. It may come with no edge.
