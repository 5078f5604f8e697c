ruleset: block-market
data:
  - synthetic: {days: 7}
assets:
  battery: {device: battery, power_mw: 10, energy_mwh: 20, round_trip_efficiency: 0.88}
