# Imported from pin_log.csv. Edit it freely: another import never overwrites an edited file.
# report.html, beside it, says what was assumed and how well the model replays the log.
#
#   sbe run scenario.yaml      as things are
#   sbe sweep scenario.yaml    the what-ifs at the end of this file
version: 1
name: pin_log
start: 2025-03-03 00:00
horizon: 2d                   # as long as cases arrived in the log
replications: 30
seed: 1
policy: fcfs                  # first come, first served; the log shows no other order

shift_file: shifts.csv        # when each group is on duty, and with how many
resources:                    # extra: 1 is one more, whenever the group is on duty
  # Doctor 1, Doctor 2, Doctor 3
  Doctors: {extra: 0, at_shift_end: extend}
  # Nurse 1, Nurse 2, Nurse 3
  Nurses: {extra: 0, at_shift_end: extend}
  # Reception 1
  Reception: {extra: 0, at_shift_end: extend}

sessions:
  case:
    examples: examples.csv    # every case, with its work and outside delays, but no queueing
    match: time_of_week       # a Monday morning's case comes on a Monday morning

inputs:
  arrivals:
    trace: arrivals.csv       # cases in each 15m
    time: time
    # Too short to resample its days. For other models, see `sbe inputs list`.
    model: {kind: replay}

arrivals:
  log:
    session: case
    counts: {input: arrivals, column: cases}
    scale: 1.0                # 1.2 is a fifth more cases

exclude:
  cases: []

sweep:                        # every combination is run
  resources.Doctors.extra: [0, 1, 2]   # the group that cases queue for most
  # resources.Nurses.extra: [0, 1]
  # resources.Reception.extra: [0, 1]
  # arrivals.log.scale: [1, 1.1, 1.2]
