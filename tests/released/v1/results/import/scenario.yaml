# Imported from event_log.csv. Edit it freely: another import never overwrites an edited file.
# report.html, beside it, says what was assumed and how well the model replays the log.
#
#   sbe run scenario.yaml      as things are
#   sbe sweep scenario.yaml    the what-ifs at the end of this file
version: 1
name: event_log
start: 2025-03-03 00:00
replications: 1               # nothing is drawn; raise it if you scale the arrivals
seed: 1
policy: fcfs                  # first come, first served; the log shows no other order

shift_file: shifts.csv        # when each group is on duty, and with how many
resources:                    # extra: 1 is one more, whenever the group is on duty
  # Doctors-1
  Doctors: {extra: 0, at_shift_end: finish}
  # Nurses-1
  Nurses: {extra: 0, at_shift_end: finish}
  # Rooms-1
  Rooms: {extra: 0, at_shift_end: finish}

sessions:
  case:
    examples: examples.csv    # every case, with its work and outside delays, but no queueing

arrivals:
  log:
    session: case
    recorded: true            # each case once, at its own time
    scale: 1.0                # 1.2 is a fifth more cases

exclude:
  # outliers.csv lists the odd cases, each with the reason. To leave some out:
  # cases: ["1/2", "1/3", "2/2", "2/3"]
  cases: []

sweep:                        # every combination is run
  resources.Doctors.extra: [0, 1, 2]   # the group that cases queue for most
  # resources.Rooms.extra: [0, 1]
  # resources.Nurses.extra: [0, 1]
  # arrivals.log.scale: [1, 1.1, 1.2]
