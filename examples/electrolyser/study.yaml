ruleset: ercot
data:
  - synthetic: {days: 7}
layers: [da]
assets:
  stack: {device: electrolyser, power_mw: 20, min_power_mw: 4, hydrogen_price_per_kg: 2.5, max_kg_per_day: 6000}
