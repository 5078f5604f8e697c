# A four-hour battery in three layers and five products, on made-up prices.
ruleset: caiso-dowling-2017
data:
  - synthetic: {seed: 7, start: 2025-06-01, days: 92}
window: day
assets:
  battery:
    device: battery
    power_mw: 10
    energy_mwh: 40
    round_trip_efficiency: 0.88
    discharge_cost: 5
