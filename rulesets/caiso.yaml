format: 1
title: CAISO energy, regulation and contingency reserves
market: CAISO
timezone: America/Los_Angeles
currency: USD
covers: {from: 2014-05-01, until: 2026-12-31}
layers:
  da: {length: 1h, closes: "10:00", published: "13:00"}
  fmm: 15min
  rt: 5min
netting: net
simultaneous: share
backing: both_ends
deployed_energy: settled
virtual: {opens: da, closes: fmm}
titles:
  reg_up: regulation up
  reg_down: regulation down
  spin: spinning reserve
  non_spin: non-spinning reserve
products:
  energy: {kind: energy, layers: [da, fmm, rt], source: Dowling et al. (2017), label: secondary}
  reg_up: &regulation
    kind: reserve
    direction: up
    service: regulation
    layers: [da, fmm]
    backing_hours:
      da: {value: 1, source: accounts of tariff 8.4.1.1(g), label: secondary}
      fmm: {value: 0.5, source: accounts of tariff 8.4.1.1(g), label: secondary}
    source: "BPM for Market Instruments 3.2: day-ahead awards bind"
    label: secondary
  reg_down: {<<: *regulation, direction: down}
  spin: &contingency
    kind: reserve
    direction: up
    service: spinning
    layers: [da, fmm]
    backing_hours: 0.5
    source: accounts of tariff 8.4.3
    label: secondary
  non_spin: {<<: *contingency, service: non_spinning}
inputs:
  deployed_up: 0.15
  deployed_down: 0.15
  performance_score: 0.95
  # Mileage earns nothing until both the movement and its prices are given.
  mileage_up: 0
  mileage_down: 0
  reg_up_mileage.da: 0
  reg_up_mileage.fmm: 0
  reg_down_mileage.da: 0
  reg_down_mileage.fmm: 0
rules:
  headroom: {use: net_headroom, source: an award must fit around the energy schedule, label: secondary}
  ramp: {use: reserve_ramp, source: each product's response time, label: assumed}
  energy: {use: energy_settlement, source: two-settlement energy market, label: secondary}
  reserves: {use: reserve_settlement, source: Dowling et al. (2017), label: secondary}
  mileage_up: {use: mileage_payment, product: reg_up, mileage: mileage_up, source: none found, label: assumed}
  mileage_down: {use: mileage_payment, product: reg_down, mileage: mileage_down, source: none found, label: assumed}
