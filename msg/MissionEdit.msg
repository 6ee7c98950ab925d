# An edit that the planner has accepted, so that a bag can replay it.
std_msgs/Header header
string base     # The mission's fingerprint before it,
string mission  # and after.
string edit     # Its text.
