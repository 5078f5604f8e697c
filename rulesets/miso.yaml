format: 1
title: MISO energy, regulation and contingency reserves
market: MISO
timezone: Etc/GMT+5  # Eastern Standard Time all year
currency: USD
covers: {from: 2018-07-01, until: 2026-12-31}
layers:
  da: {length: 1h, closes: "10:30", published: "13:30", clock: {value: America/New_York, source: MISO's help pages, label: secondary}}
  rt: 5min
netting: net
simultaneous: share
backing: both_ends
deployed_energy: settled
virtual: {opens: da, closes: rt}
titles:
  spin: spinning reserve
  supplemental: supplemental reserve
products:
  energy: {kind: energy, layers: [da, rt], source: MISO's daily reports, label: secondary}
  regulation:
    <<: &reserve
      kind: reserve
      direction: up
      layers: [da, rt]
      buy_back: {value: true, source: none found, label: assumed}
      backing_hours: {value: 1, source: none found, label: assumed}
      source: MISO's daily reports
      label: secondary
    direction: both
    response_minutes: 5
  spin: {<<: *reserve, service: spinning}
  supplemental: {<<: *reserve, service: non_spinning}
inputs: {deployed_up: 0.25, deployed_down: 0.25}
rules:
  headroom: {use: net_headroom, source: an award must fit around the energy schedule, label: secondary}
  ramp: {use: reserve_ramp, source: each product's response time, label: assumed}
  energy: {use: energy_settlement, source: two-settlement energy market, label: secondary}
  reserves: {use: reserve_settlement, excluding: [regulation], source: MISO's daily reports, label: secondary}
  regulation:
    use: miso_regulation_credit
    pass_rate: {value: 1, source: an accurate resource; all resources passed 77% of hours in 2013, label: assumed}
    make_whole_factor: {value: 1, source: left out; it was about 1.03 in 2013, label: assumed}
    source: "Nguyen et al. (2017): the mileage true-up nets to about zero"
    label: secondary
