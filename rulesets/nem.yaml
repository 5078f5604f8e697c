format: 1
title: Australia's National Electricity Market, with its ten frequency control services
market: Australia's NEM
timezone: Etc/GMT-10  # UTC+10 all year
currency: AUD
covers: {from: 2017-07-01, until: 2026-12-31}
layers:
  rt: 5min
netting: net
simultaneous: share
backing: both_ends
deployed_energy: settled
titles:
  rt: dispatch
  raise_reg: regulation raise
  raise_1s: 1-second raise
  raise_6s: 6-second raise
  raise_60s: 60-second raise
  raise_5min: 5-minute raise
  lower_reg: regulation lower
  lower_1s: 1-second lower
  lower_6s: 6-second lower
  lower_60s: 60-second lower
  lower_5min: 5-minute lower
products:
  energy:
    kind: energy
    layers: [rt]
    settled_over:
      - {until: 2021-09-30, value: 30min, source: energy was settled by the half-hour, label: assumed}
      - {from: 2021-10-01, value: 5min}
    source: AEMO's dispatch prices
    label: secondary
  raise_reg: &regulation
    kind: reserve
    direction: up
    service: regulation
    layers: [rt]
    response_minutes: 5
    backing_hours: &300_seconds {value: 0.08333333333333333, source: 300 seconds, label: assumed}
    source: AEMO's dispatch prices
    label: secondary
  lower_reg: {<<: *regulation, direction: down}
  raise_1s: &1s
    <<: &contingency
      kind: reserve
      direction: up
      service: spinning
      layers: [rt]
      pool: {value: contingency, source: "AEMO's FCAS model in NEMDE, 6.2", label: tariff}
      source: AEMO's dispatch prices
      label: secondary
    from: 2023-10-09
    response_minutes: 0.016666666666666666
    backing_hours: {value: 0.0016666666666666668, source: 6 seconds, label: assumed}
  raise_6s: &6s
    <<: *contingency
    response_minutes: 0.1
    backing_hours: {value: 0.015, source: 54 seconds, label: assumed}
  raise_60s: &60s
    <<: *contingency
    response_minutes: 1
    backing_hours: {value: 0.06666666666666667, source: 240 seconds, label: assumed}
  raise_5min: &5min
    <<: *contingency
    response_minutes: 5
    backing_hours: *300_seconds
  lower_1s: {<<: *1s, direction: down}
  lower_6s: {<<: *6s, direction: down}
  lower_60s: {<<: *60s, direction: down}
  lower_5min: {<<: *5min, direction: down}
inputs: {deployed_up: 0.15, deployed_down: 0.15, loss_factor_export: 1, loss_factor_import: 1}
rules:
  headroom: {use: net_headroom, source: "AEMO's FCAS model in NEMDE, 6.2", label: tariff}
  ramp: {use: reserve_ramp, source: each product's response time, label: assumed}
  energy:
    use: energy_settlement
    loss_factor_export: loss_factor_export
    loss_factor_import: loss_factor_import
    source: "AEMO's treatment of loss factors, 14"
    label: tariff
  reserves: {use: reserve_settlement, source: AEMO's dispatch prices, label: secondary}
notes:
  droop:
    about: [raise_1s, raise_6s, raise_60s, raise_5min, lower_1s, lower_6s, lower_60s, lower_5min]
    text: >-
      Droop is thought to hold a real battery's contingency reserves to about 57% of its rating. The ruleset does not apply
      that; set it for each product, as in reserve_share: {raise_6s: 0.57}.
