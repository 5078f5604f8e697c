# A CHP plant like that of Dowling et al. (2017), section 4, on synthetic prices and demand.
# Data that replaces them needs power_demand and steam_demand columns, in MW.
ruleset: caiso-dowling-2017
data:
  - synthetic: {seed: 1, start: 2015-04-01, days: 3}
window: day
lookahead: 2h  # so that no day ends where the next cannot ramp from
assets:
  plant:
    device: chp
    power_mw: 1
    steam_mw: 1
    min_power_mw: 0.1
    total_efficiency: 0.70
    steam_efficiency: 0.45
    electric_efficiency: 0.40
    fuel_price_per_mmbtu: 4
    ramp_mw_per_hour: 1.8
    steam_ramp_mw_per_hour: 1.0
    operating_region: [[0.05, 0.1], [0.75, 0.1], [1, 0.4], [1, 1], [0.25, 1], [0.05, 0.6]]  # steam, power
    must_run: true
