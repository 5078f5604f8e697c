# A four-hour battery under ERCOT's rules, on made-up prices.
ruleset: ercot
data:
  - synthetic: {seed: 7, start: 2026-06-01, days: 92}
basis: typical
window: day
assets:
  battery:
    device: battery
    power_mw: 10
    energy_mwh: 40
    round_trip_efficiency: 0.88
    discharge_cost: 5
