<?xml version="1.0" encoding="UTF-8"?>
<!-- SROS2 permissions for one rover in the root namespace. For another, change each ns.
     Put no comment directly under <enclaves>: generate_artifacts takes it for an enclave. -->
<policy version="0.2.0">
  <enclaves>
    <enclave path="/mission_planner">
      <!-- The only source of drive goals. -->
      <profiles>
        <profile ns="/" node="mission_planner">
          <topics publish="ALLOW">
            <topic>drive_goal</topic>
            <topic>goal_pose</topic>
            <topic>mission_status</topic>
            <topic>mission_edits</topic>
            <topic>mission_markers</topic>
            <topic>/diagnostics</topic>
            <topic>/rosout</topic>
            <topic>/parameter_events</topic>
            <topic>~/transition_event</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>edge_observations</topic>
            <topic>cost_overrun</topic>
            <topic>odom</topic>
            <topic>tf</topic>
            <topic>tf_static</topic>
            <topic>/tf</topic>
            <topic>/tf_static</topic>
            <topic>/clock</topic>
          </topics>
          <services reply="ALLOW">
            <service>plan_policy</service>
            <service>start_mission</service>
            <service>get_policy</service>
            <service>upload_policy</service>
            <service>load_mission</service>
            <service>edit_mission</service>
            <service>get_mission</service>
            <service>pause_mission</service>
            <service>resume_mission</service>
            <service>cancel_mission</service>
            <service>report_arrival</service>
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
            <service>~/get_type_description</service>
            <service>~/change_state</service>
            <service>~/get_state</service>
            <service>~/get_available_states</service>
            <service>~/get_available_transitions</service>
            <service>~/get_transition_graph</service>
          </services>
          <actions execute="ALLOW">
            <action>search_policy</action>
          </actions>
          <actions call="ALLOW">
            <action>navigate_to_pose</action>
            <action>navigate_through_poses</action>
          </actions>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/rover">
      <!-- Perception and navigation: they report, and cannot start a mission. Name your own nodes here. -->
      <profiles>
        <profile ns="/" node="simulated_rover">
          <topics publish="ALLOW">
            <topic>edge_observations</topic>
            <topic>cost_overrun</topic>
            <topic>odom</topic>
            <topic>/clock</topic>
            <topic>/rosout</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>drive_goal</topic>
            <topic>goal_pose</topic>
            <topic>mission_status</topic>
            <topic>mission_edits</topic>
            <topic>edge_observations</topic>
            <topic>cost_overrun</topic>
            <topic>/clock</topic>
          </topics>
          <services request="ALLOW">
            <service>report_arrival</service>
          </services>
          <services reply="ALLOW">
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
            <service>~/get_type_description</service>
          </services>
        </profile>
        <profile ns="/" node="demo_robot">
          <topics publish="ALLOW">
            <topic>odom</topic>
            <topic>global_costmap/costmap</topic>
            <topic>/rosout</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>goal_pose</topic>
            <topic>costmap_weighed</topic>
            <topic>edge_observations</topic>
            <topic>mission_status</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
            <service>~/get_type_description</service>
          </services>
        </profile>
        <profile ns="/" node="edge_observer">
          <topics publish="ALLOW">
            <topic>costmap_weighed</topic>
            <topic>edge_observations</topic>
            <topic>/diagnostics</topic>
            <topic>/rosout</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>drive_goal</topic>
            <topic>mission_status</topic>
            <topic>global_costmap/costmap</topic>
            <topic>global_costmap/costmap_updates</topic>
            <topic>odom</topic>
            <topic>tf</topic>
            <topic>tf_static</topic>
            <topic>/tf</topic>
            <topic>/tf_static</topic>
            <topic>/clock</topic>
          </topics>
          <services request="ALLOW">
            <service>get_mission</service>
          </services>
          <services reply="ALLOW">
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
            <service>~/get_type_description</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/ground">
      <!-- Operators: they command, and cannot publish observations or goals. -->
      <profiles>
        <profile ns="/" node="ground_client">
          <topics publish="ALLOW">
            <topic>/rosout</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>mission_status</topic>
            <topic>mission_edits</topic>
            <topic>mission_markers</topic>
            <topic>drive_goal</topic>
            <topic>/diagnostics</topic>
          </topics>
          <services request="ALLOW">
            <service>plan_policy</service>
            <service>start_mission</service>
            <service>get_policy</service>
            <service>upload_policy</service>
            <service>load_mission</service>
            <service>edit_mission</service>
            <service>get_mission</service>
            <service>pause_mission</service>
            <service>resume_mission</service>
            <service>cancel_mission</service>
            <service>report_arrival</service>
          </services>
          <services reply="ALLOW">
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
            <service>~/get_type_description</service>
          </services>
          <actions call="ALLOW">
            <action>search_policy</action>
          </actions>
        </profile>
        <!-- The ros2 command and its daemon, whose node names end in a process id or the like. -->
        <profile ns="/" node="_ros2cli_*">
          <services request="ALLOW">
            <service>mission_planner/change_state</service>
            <service>mission_planner/get_state</service>
            <service>mission_planner/get_available_states</service>
            <service>mission_planner/get_available_transitions</service>
            <service>mission_planner/get_transition_graph</service>
          </services>
          <services reply="ALLOW">
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
            <service>~/get_type_description</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/playback">
      <!-- cvarctp ground play, which reports in the rover's place. Every ground client joins
           search_policy as it starts, so this key can command too: keep it off a real rover. -->
      <profiles>
        <profile ns="/" node="ground_client">
          <topics publish="ALLOW">
            <topic>edge_observations</topic>
            <topic>cost_overrun</topic>
            <topic>/rosout</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>mission_status</topic>
            <topic>drive_goal</topic>
          </topics>
          <services request="ALLOW">
            <service>edit_mission</service>
            <service>get_policy</service>
          </services>
          <services reply="ALLOW">
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
            <service>~/get_type_description</service>
          </services>
          <actions call="ALLOW">
            <action>search_policy</action>
          </actions>
        </profile>
      </profiles>
    </enclave>
  </enclaves>
</policy>
