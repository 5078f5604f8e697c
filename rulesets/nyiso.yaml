format: 1
title: NYISO energy, regulation and operating reserves
market: NYISO
timezone: America/New_York
currency: USD
covers: {from: 2014-01-01, until: 2026-12-31}
layers:
  da: {length: 1h, closes: "05:00", published: "11:00"}
  rt: 5min
netting: net
simultaneous: share
backing: both_ends
deployed_energy: settled
virtual: {opens: da, closes: rt}
titles:
  spin: 10-minute spinning reserve
  non_spin: 10-minute non-synchronized reserve
  thirty_minute: 30-minute reserve
products:
  energy: {kind: energy, layers: [da, rt], source: NYISO's daily files, label: secondary}
  spin: &reserve
    kind: reserve
    direction: up
    service: spinning
    layers: [da, rt]
    buy_back: {value: true, source: none found, label: assumed}
    backing_hours: {value: 1, source: accounts of Services Tariff 4.4.2.1, label: secondary}
    source: NYISO's daily files
    label: secondary
  non_spin: {<<: *reserve, service: non_spinning}
  thirty_minute: {<<: *reserve, service: non_spinning, response_minutes: 30}
  regulation:
    <<: *reserve
    direction: both
    service: regulation
    response_minutes: 5
    backing_hours: {value: 0, source: accounts of Services Tariff 15.3.2.1(e), label: secondary}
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
  reserves: {use: reserve_settlement, excluding: [regulation], source: NYISO's daily files, label: secondary}
  regulation: {use: scored_settlement, product: regulation, penalty: 1.1, source: the formula in Sandia's QuESt, label: secondary}
  movement: {use: mileage_payment, product: regulation, layer: rt, source: none found, label: assumed}
