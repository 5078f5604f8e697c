# Solar and a battery behind one connection, on synthetic prices and sunshine.
ruleset: energy-only
timezone: America/Los_Angeles
data:
  - synthetic: {seed: 1, start: 2025-04-01, days: 30}
layers: [da]
site: {connection_mw: 70, grid_charging: false}
assets:
  solar: {device: renewable, power_mw: 100}
  battery: {device: battery, power_mw: 50, energy_mwh: 200, round_trip_efficiency: 0.88}
