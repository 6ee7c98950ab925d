# What has been seen of one edge. A stamp of 0 is "now". A blockage ends only by a later report.
std_msgs/Header header
string edge_id
string outcome    # An outcome's name. "blocked" is legal for any edge, and "open" for a sure one.
string vertex_id  # Optional: the vertex at which the rover stands. It may come with no edge.
