format: 1
ruleset: ruleset.yaml
data: [synthetic-prices.csv]
window: all
assets:
  unit: {device: battery, power_mw: 1, energy_mwh: 1, round_trip_efficiency: 1, initial_soc: 0}
