format: 1
node: null
nodes: null
coordinates: null
start: null
end: null
timezone: Europe/Paris
products:
- energy
- standby
layers:
- da
window: all
lookahead: null
gaps: error
simultaneous: share
site:
  connection_mw: null
  import_mw: null
  grid_charging: true
rules_as_of: null
strategy:
  name: perfect_foresight
solver:
  name: auto
  time_limit_s: null
  mip_gap: 1.0e-06
discount_rate: 0.0
workers: null
assets:
  unit:
    device: battery
    energy_mwh: 1.0
    power_mw: 1.0
    charge_mw: null
    discharge_mw: null
    round_trip_efficiency: 1.0
    charge_efficiency: null
    discharge_efficiency: null
    hourly_retention: 1.0
    initial_soc: 0.0
    min_soc: 0.0
    max_soc: 1.0
    charge_cost: 0.0
    discharge_cost: 0.0
    max_cycles_per_day: null
    ramp_mw_per_hour: null
    power_demand: null
    power_flexibility: 0.0
    regulating_share: 0.0
inputs: {}
ruleset:
  format: 1
  title: An invented market
  layers:
    da:
      length: 1h
      closes: '10:00'
      published: '13:00'
    fmm: data
    rt: data
  netting: net
  simultaneous: share
  products:
    energy:
      kind: energy
      layers:
      - da
      - fmm
      - rt
    standby:
      kind: reserve
      direction: up
      layers:
      - da
      backing_hours:
      - value: 2
        until: '2024-12-31'
      - value: 1
        from: '2025-01-01'
        source: invented
        label: assumed
  rules:
    energy:
      use: energy_settlement
    headroom:
      use: net_headroom
    reserves:
      use: reserve_settlement
  timezone: Europe/Paris
  currency: EUR
data:
- path: ../synthetic-prices.csv
  sha256: f9c5d57116fa22798dbd8d89ba9da279439a5648cd13b291ecc2a171ef0d3738
