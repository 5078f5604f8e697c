format: 1
title: ERCOT, before and after real-time co-optimisation (RTC+B)
market: ERCOT
timezone: America/Chicago
currency: USD
covers: {from: 2022-12-09, until: 2026-12-31}
layers:
  da:
    length: {value: 1h, source: Nodal Protocols 4.1(3), label: tariff}
    closes: {value: "10:00", source: accounts of Nodal Protocols 4.5.2(1), label: secondary}
    published: "13:30"
  rt:
    length: {value: 15min, source: Nodal Protocols 4.1(3), label: tariff}
netting: net
simultaneous: share
backing: both_ends
deployed_energy: settled
virtual: {opens: da, closes: rt}
titles:
  reg_up: regulation up
  reg_down: regulation down
  rrs: responsive reserve
  ecrs: contingency reserve (ECRS)
  non_spin: non-spinning reserve
products:
  energy: {kind: energy, layers: [da, rt], source: ERCOT's price reports, label: secondary}
  reg_up:
    <<: &reserve
      kind: reserve
      direction: up
      layers:
        - {until: 2025-12-04, value: [da]}
        - {from: 2025-12-05, value: [da, rt], source: RTC+B, label: secondary}
      buy_back:
        - {until: 2025-12-04, value: false}
        - {from: 2025-12-05, value: true, source: RTC+B, label: secondary}
      source: ERCOT's price reports
      label: secondary
    service: regulation
    response_minutes: 5
    backing_hours: &regulation
      # From 2024-06-27 dispatch held charge back for the rest of the hour, and before then not at all.
      - &flat_hour {until: 2025-12-04, value: 1, source: stricter than accounts of notice M-B060424-01, label: assumed}
      - {from: 2025-12-05, value: 0.5, source: Nodal Protocols 8.1.1.3.1(2), label: tariff}
  reg_down: {<<: *reserve, direction: down, service: regulation, response_minutes: 5, backing_hours: *regulation}
  rrs:
    <<: *reserve
    service: spinning
    backing_hours:
      - *flat_hour
      - {from: 2025-12-05, value: 0.5, source: Nodal Protocols 8.1.1.3.2(4), label: tariff}
  ecrs:
    <<: *reserve
    from: 2023-06-10
    service: non_spinning
    response_minutes:
      - {until: 2025-12-04, value: 10}
      - {from: 2025-12-05, value: 10, source: Nodal Protocols 8.1.1.2.1.7(3), label: tariff}
    backing_hours:
      - {until: 2025-12-04, value: 2, source: accounts of NPRR1096, label: secondary}
      - {from: 2025-12-05, value: 1, source: Nodal Protocols 8.1.1.3.4(2), label: tariff}
  non_spin:
    <<: *reserve
    service: non_spinning
    response_minutes: 30
    backing_hours:
      - {until: 2025-12-04, value: 4, source: accounts of NPRR1096, label: secondary}
      - {from: 2025-12-05, value: 4, source: Nodal Protocols 8.1.1.3.3(2), label: tariff}
inputs: {deployed_up: 0.15, deployed_down: 0.15}
rules:
  headroom: {use: net_headroom, source: an award must fit around the energy schedule, label: secondary}
  ramp: {use: reserve_ramp, source: each product's response time, label: assumed}
  energy: {use: energy_settlement, source: "Nodal Protocols 4.1(1) and (3)", label: tariff}
  reserves: {use: reserve_settlement, source: clearing price for capacity, label: secondary}
notes:
  day_ahead_charge:
    about: [reg_up, reg_down, rrs, ecrs, non_spin]
    text: >-
      Assumed, to be prudent: a store's day-ahead awards must fit its charge. ERCOT's day-ahead clearing does not check that.
fleet:
  size_mw:
    - {date: 2022-01-01, value: 900, label: assumed}
    - {date: 2023-01-01, value: 2000, <<: &counted {source: Modo Energy and the EIA, label: secondary}}
    - {date: 2024-01-01, value: 4000, <<: *counted}
    - {date: 2024-07-01, value: 5300, <<: *counted}
    - {date: 2024-10-01, value: 6400, <<: *counted}
    - {date: 2025-01-01, value: 8100, <<: *counted}
    - {date: 2025-07-01, value: 11000, <<: *counted}
    - {date: 2026-01-01, value: 14000, label: assumed}
  products:
    reg_up:
      bought_mw: {value: 400, label: assumed}
      storage_share: {value: 0.84, <<: &monitor {source: the market monitor on 2024, label: secondary}}
    reg_down:
      bought_mw: {value: 370, label: assumed}
      storage_share: {value: 0.77, <<: *monitor}
    rrs:
      bought_mw: {value: 2850, label: assumed}
      storage_share: {value: 0.39, <<: *monitor}
    ecrs:
      bought_mw: {value: 1800, label: assumed}
      storage_share: {value: 0.25, label: assumed}
    non_spin:
      bought_mw: {value: 3000, label: assumed}
      storage_share: {value: 0.05, label: assumed}
