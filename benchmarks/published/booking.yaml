# After hsma-programme/hsma6_des_book. A day's referrals come together at midnight, so waits are whole days.
name: Booking appointments
horizon: 730d
resources:
  Clinic:
    roles: [Appointment]
    slots: {Mon: 12, Tue: 15, Wed: 8, Thu: 10, Fri: 12, Sat: 8}
sessions:
  referral:
    steps:
      - {name: Assessment, lead_time: 7d, needs: [{role: Appointment, duration: 0}]}
arrivals:
  referrals:
    appointments: {first: "00:00", every: 0, slots: 1}
    batch: {dist: poisson, mean: 9.589}      # 3,500 a year
