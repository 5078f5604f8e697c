# The battery of Dowling et al. (2017), section 5, on synthetic prices.
ruleset: caiso-dowling-2017
data:
  - synthetic: {seed: 1, start: 2015-04-01, days: 14}
window: day
assets:
  battery:
    device: battery
    power_mw: 1
    energy_mwh: 1
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
    initial_soc: 0
