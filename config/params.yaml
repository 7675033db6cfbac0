# The settings of the planner and the controllers, at their defaults. Each is read once, when its node starts.
# To change some, put them in a file of your own, and give it as params_file:= or --params-file.

/**/planner:
  ros__parameters:
    # Who decides which robot carries what. auto asks the integrated planner whenever the open work is small enough,
    # and else the lifelong one. integrated and lifelong force one.
    planner: auto
    # Of the integrated planner: makespan, or total-cost, which drives less but keeps tasks waiting much longer.
    objective: makespan
    # A solve that has a plan stops improving it after this time. It also scales the lifelong planner's search.
    planning_seconds: 0.5
    # A solve that has no plan is given up after this time.
    planning_timeout: 5.0
    # How often one object may be set down on a transfer cell.
    max_handovers: 1
    # The most tasks in one plan; 0 for a few per robot, and at least 24.
    tasks_per_solve: 0
    # How many places a robot is given ahead of it; 0 for its braking distance.
    release_ahead: 0
    # A robot that has not reported for this long is planned around.
    silent_seconds: 5.0
    # A robot that may go on, but has not for this long, is planned around.
    late_seconds: 15.0
    # While tasks come more often than this, idle robots do not go home.
    idle_seconds: 30.0
    # A request that would leave more tasks open is refused.
    max_open_tasks: 20000
    # How many finished tasks, and their ids, are remembered.
    max_finished_tasks: 1000

/**/controller:
  ros__parameters:
    # Map pose from: odom, tf, pose or pose_with_covariance.
    pose_source: odom
    # The robot's TF topic, relative to its namespace; /tf for a shared tree.
    tf_topic: tf
    # Metres that the robot may drive on odometry since its last map pose.
    max_blind_distance: 1.0
    # What moves the base: cmd_vel or nav2.
    driver: cmd_vel
    # cmd_vel is a TwistStamped, not a Twist.
    stamped_cmd_vel: false
    # Each of these, if it is set, replaces that key of the site file's motion for all of this controller's robots.
    # max_speed: 1.0
    # acceleration: 1.2
    # max_turn_rate: 2.5
    # turn_acceleration: 6.0
    # handling_seconds: 2.0
    # Seconds without cmd_vel until the base brakes.
    command_timeout: 0.5
    # Seconds from a cmd_vel to the wheels obeying it.
    command_lag: 0.05
    # The FollowPath goal's controller_id, if Nav2 has several.
    nav2_controller_id: ""
    # The FollowPath goal's goal_checker_id, if Nav2 has several.
    nav2_goal_checker_id: ""
    # The FollowPath goal's progress_checker_id, if Nav2 has several.
    nav2_progress_checker_id: ""
    # What picks and drops: timed or action.
    handler: timed
    # Seconds without feedback after which a goal's outcome is unknown.
    handling_timeout: 120.0
    # The action server answers a repeated id without doing it again.
    handler_repeatable: false
    # What docks on a charger: none or nav2.
    docking: none
    # The dock plugin's name, if Nav2's docking server has several.
    nav2_dock_type: ""
    # The longest time between two reports.
    heartbeat_seconds: 0.5
    # The robot stops when its pose is older than this, in seconds.
    pose_timeout: 0.5
    # How long the robot must stand still before it joins the fleet.
    settle_seconds: 1.0
    # Metres by which a pose may outrun the motors and still be believed.
    max_pose_jump: 0.15
    # How long a robot whose pose has jumped waits before it joins again.
    jump_seconds: 10.0
    # Metres that a docked robot may be from its charger's place.
    dock_distance: 1.0
    # Metres that the robot needs to stop when a release is taken back.
    braking_distance: 1.0
    # How often a pick or drop is tried before its task fails.
    handling_attempts: 3
    # The pause before a failed pick or drop is tried again.
    retry_seconds: 1.0
