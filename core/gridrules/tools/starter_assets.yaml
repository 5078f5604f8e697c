# What is optimised at once: day, week, month, year or all.
window: month

# An example asset. Put your own figures here.
assets:
  battery:
    device: battery
    power_mw: 1
    energy_mwh: 4
    round_trip_efficiency: 0.85
    discharge_cost: 0  # wear, per MWh
