format: 1
title: SPP energy, regulation and contingency reserves
market: SPP
timezone: America/Chicago
currency: USD
covers: {from: 2015-03-01, until: 2026-12-31}
layers:
  da: {length: 1h, closes: "09:30", published: "13:00"}
  rt: 5min
netting: net
simultaneous: share
backing: both_ends
deployed_energy: settled
virtual: {opens: da, closes: rt}
titles:
  reg_up: regulation up
  reg_down: regulation down
  spin: spinning reserve
  supplemental: supplemental reserve
products:
  energy: {kind: energy, layers: [da, rt], source: SPP's marketplace files, label: secondary}
  reg_up: &reserve
    kind: reserve
    direction: up
    service: regulation
    layers: [da, rt]
    response_minutes: 5
    buy_back: true
    # Sixty minutes is the test to qualify. Clearing counts half of each award against the charge.
    backing_hours: {value: 0.5, source: "Market Protocols 4.2.2(7), 4.2.2.1(58) and (59)", label: tariff}
    source: accounts of Market Protocols 4.2.2
    label: secondary
  reg_down: {<<: *reserve, direction: down}
  spin: {<<: *reserve, service: spinning, response_minutes: 10}
  supplemental: {<<: *reserve, service: non_spinning, response_minutes: 10}
inputs: {deployed_up: 0.15, deployed_down: 0.15}
rules:
  headroom: {use: net_headroom, source: an award must fit around the energy schedule, label: secondary}
  ramp: {use: reserve_ramp, source: each product's response time, label: assumed}
  energy: {use: energy_settlement, source: two-settlement energy market, label: secondary}
  reserves: {use: reserve_settlement, source: regulation's mileage true-up is taken to net to zero, label: assumed}
