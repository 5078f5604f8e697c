format: 1
title: PJM energy, regulation and synchronized reserve
timezone: America/New_York
currency: USD
# Separate up and down regulation was announced for October 2026, and is not modelled.
covers: {from: 2018-04-01, until: 2026-09-30}
layers:
  da: {length: 1h, closes: "11:00", published: "13:30"}
  rt: 5min
netting: net
simultaneous: share
backing: both_ends
deployed_energy: settled
virtual: {opens: da, closes: rt}
products:
  energy: {kind: energy, layers: [da, rt], source: PJM's Data Miner feeds, label: secondary}
  regulation:
    kind: reserve
    direction: both
    layers: [rt]
    response_minutes: 5
    backing_hours: {value: 0, source: no rule found, label: assumed}
    commitment:
      - {until: 2025-09-30, value: 1h, source: Byrne et al. (2016), label: secondary}
      - {from: 2025-10-01, value: 30min, source: none found, label: assumed}
    source: Byrne et al. (2016)
    label: secondary
  synchronized:
    kind: reserve
    direction: up
    service: spinning
    layers:
      - {until: 2022-09-30, value: [rt]}
      - {from: 2022-10-01, value: [da, rt]}
    buy_back: {value: true, source: none found, label: assumed}
    backing_hours: {value: 0.5, source: none found, label: assumed}
    source: PJM's Data Miner feeds
    label: secondary
inputs: {performance_score: 0.95, mileage_ratio: 1, deployed_up: 0.25, deployed_down: 0.25}
rules:
  headroom: {use: net_headroom, source: an award must fit around the energy schedule, label: secondary}
  ramp: {use: reserve_ramp, source: each product's response time, label: assumed}
  energy: {use: energy_settlement, source: two-settlement energy market, label: secondary}
  reserves: {use: reserve_settlement, excluding: [regulation], source: PJM's Data Miner feeds, label: secondary}
  capability:
    use: pjm_capability_credit
    min_score: &forfeit {value: 0.25, source: none found, label: assumed}
    source: Byrne et al. (2016) equation 1
    label: secondary
  performance:
    - {use: pjm_performance_credit, min_score: *forfeit, until: 2025-09-30, source: Byrne et al. (2016) equation 2, label: secondary}
    - {use: pjm_performance_credit, min_score: *forfeit, from: 2025-10-01, source: the ratio is now to a historical mean, label: assumed}
