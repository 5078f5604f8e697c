ruleset: block-market
data:
  - synthetic: {days: 7}
inputs: {containment.block: 40}  # Per MW, for a whole block.
assets:
  battery: {device: battery, power_mw: 10, energy_mwh: 20, round_trip_efficiency: 0.88}
