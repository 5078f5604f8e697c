format: 1
title: PJM energy, regulation and synchronized reserve
market: PJM
timezone: America/New_York
currency: USD
# Separate up and down regulation was announced for October 2026. No source shows that it began, or gives its rules.
covers: {from: 2018-04-01, until: 2026-09-30}
layers:
  da:
    length: 1h
    closes:
      - {until: 2016-03-31, value: "12:00", <<: &accounts {source: accounts of the market, label: secondary}}
      - {from: 2016-04-01, until: 2018-12-31, value: "10:30", <<: *accounts}
      - {from: 2019-01-01, value: "11:00", source: the date is not confirmed, label: assumed}
    published:
      - {until: 2016-03-31, value: "16:00", <<: *accounts}
      - {from: 2016-04-01, value: "13:30", <<: *accounts}
  rt: 5min
netting: net
simultaneous: share
backing: both_ends
deployed_energy: settled
virtual: {opens: da, closes: rt}
titles:
  synchronized: synchronized reserve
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
      - {from: 2025-10-01, value: 30min, <<: &manuals {source: "accounts of Manuals 11, 12 and 28", label: secondary}}
    source: Byrne et al. (2016)
    label: secondary
  synchronized:
    kind: reserve
    direction: up
    service: spinning
    layers:
      - {until: 2022-09-30, value: [rt]}
      - {from: 2022-10-01, value: [da, rt]}
    buy_back: {value: true, <<: *accounts}
    backing_hours: {value: 0.5, <<: *accounts}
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
    min_score: &forfeit
      - {until: 2025-09-30, value: 0.25, source: none found, label: assumed}
      - {from: 2025-10-01, value: 0.25, <<: *manuals}
    source: Byrne et al. (2016) equation 1
    label: secondary
  performance:
    - {use: pjm_performance_credit, min_score: *forfeit, until: 2025-09-30, source: Byrne et al. (2016) equation 2, label: secondary}
    - {use: pjm_performance_credit, min_score: *forfeit, from: 2025-10-01, <<: *manuals}
notes:
  mileage_ratio:
    about: mileage_ratio
    until: 2025-09-30
    severity: warning
    text: >-
      The default mileage ratio of 1 suits only the slow signal, RegA. Until 2025-09-30 batteries followed RegD, whose
      ratio was about 3, so their pay for performance is understated. Add PJM's mileage file, or set inputs.mileage_ratio.
