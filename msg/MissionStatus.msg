string IDLE=idle
string PLANNING=planning
string DRIVING=driving
string AWAITING_OBSERVATION=awaiting_observation
string OBSERVATION_OVERDUE=observation_overdue
string PAUSED=paused
string HOLDING=holding
string NO_ROUTE=no_route
string ARRIVED=arrived
string GAVE_UP=gave_up
string CANCELLED=cancelled
string FAULT=fault

std_msgs/Header header
string state
string reason              # Why, and what would end the wait; then each standing warning in brackets.
string mission             # The mission's fingerprint.
string navigator
string policy_id
string plan_change         # Why the policy was last replaced.
uint32 sequence            # Of the latest DriveGoal.
uint32 withdrawn_sequence  # DriveGoals up to this one must not be driven.

string vertex_id           # The last vertex at which the rover is known to have been; empty if unknown.
geometry_msgs/Point position  # Of that vertex.
string goal_vertex_id
string[] edge_ids_ahead    # What is left of the drive.
float64 edge_share         # How far from vertex_id the rover is along its edge, from 0 to 1.
string return_edge_id
string awaited_edge_id     # An edge, a hazard or a reading, as are the next.
string[] known_edge_ids
string[] known_outcomes

float64 cost_so_far        # With the overrun.
float64 overrun
float64 alpha
float64 promised_cvar      # Of the policy with which the mission began.
float64 budget             # That policy's shift, less the cost so far.

# The risk that remains, for the cost still to go. NaN while no policy fits the facts.
float64 remaining_expected_cost
float64 remaining_cvar
float64 remaining_worst_case
float64 give_up_probability  # The probability of not arriving.

string awaited_target_id
string[] served_target_ids
string[] failed_target_ids
uint32 looks_taken         # Of the mission's max_looks, if it has any.

string minimises           # As in Policy. What does not apply is NaN.
float64 promised           # Its value, for the policy with which the mission began.
float64 deadline           # For the whole mission's cost,
float64 late_probability   # and the probability, as things stand, of costing more.
float64 risk_factor
float64 remaining_certainty_equivalent

# The parts of `reason`, for a client that has words of its own.
string situation
string remedy              # The service that would end the wait, such as resume_mission; or empty.
string remedy_note         # When or why to call it, such as "to try again".
string[] warnings
