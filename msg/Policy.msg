# A policy's own statistics, whether or not it is optimal.
string id
float64 alpha  # 0 is the worst case.
float64 cvar
float64 expected_cost
float64 var
float64 best_case
float64 worst_case
float64 entropy
float64 give_up_probability
float64 lower_bound
bool optimal
bool exact  # False if there were too many costs to list, so that near ones were pooled.
string stopped_by  # The limit that ended the search early, if any.
float64 search_seconds
uint32 steps

# Empty when they would make the message too large; get_policy then gives the file in parts.
float64[] costs
float64[] probabilities
string json
uint32 json_length

string minimises  # "cvar", "late_probability" or "certainty_equivalent": what lower_bound is of.
float64 deadline  # This and the rest are NaN unless they were asked for.
float64 late_probability
float64 risk_factor
float64 certainty_equivalent

# Where the rover does better than the stored steps by planning on the way: the CVaR of so many
# simulated drives, and its 95% margin. It is an estimate. Without it these are NaN and 0.
float64 as_driven_cvar
float64 as_driven_margin
uint32 as_driven_drives
