format: 1
title: ISO New England energy, regulation and real-time reserves
market: ISO New England
timezone: America/New_York
currency: USD
covers: {from: 2017-03-01, until: 2026-12-31}
layers:
  da:
    length: 1h
    closes:
      - {until: 2020-06-30, value: "10:00", source: accounts of the market, label: secondary}
      - {from: 2020-07-01, value: "10:30", source: a filing of July 2020; its effective day is not known, label: secondary}
    published: "13:30"
  rt: 5min
netting: net
simultaneous: share
backing: both_ends
deployed_energy: settled
virtual: {opens: da, closes: rt}
titles:
  spin: 10-minute spinning reserve
  non_spin: 10-minute non-spinning reserve
  thirty_minute: 30-minute reserve
products:
  energy: {kind: energy, layers: [da, rt], source: ISO-NE's hourly workbook, label: secondary}
  regulation:
    kind: reserve
    direction: both
    layers: [rt]
    response_minutes: 5
    backing_hours: {value: 0.25, source: none found, label: assumed}
    source: ISO-NE's hourly workbook
    label: secondary
  spin: &reserve
    kind: reserve
    direction: up
    service: spinning
    layers: [rt]
    backing_hours: {value: 1, source: none found, label: assumed}
    source: accounts of the market
    label: secondary
  non_spin: {<<: *reserve, service: non_spinning}
  thirty_minute: {<<: *reserve, service: non_spinning, response_minutes: 30}
inputs:
  deployed_up: 0.25
  deployed_down: 0.25
  performance_score: 0.95
  # Movement earns nothing until both it and its price are given.
  mileage: 0
  regulation_mileage.rt: 0
rules:
  headroom: {use: net_headroom, source: an award must fit around the energy schedule, label: secondary}
  ramp: {use: reserve_ramp, source: each product's response time, label: assumed}
  energy: {use: energy_settlement, source: two-settlement energy market, label: secondary}
  reserves: {use: reserve_settlement, excluding: [regulation], source: accounts of the market, label: secondary}
  regulation: {use: scored_settlement, product: regulation, source: accounts of the market, label: secondary}
  service: {use: mileage_payment, product: regulation, layer: rt, source: accounts of the market, label: secondary}
