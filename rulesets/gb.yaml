format: 1
title: Great Britain's half-hourly energy, with the dynamic response services in four-hour blocks
market: Great Britain
timezone: Europe/London
currency: GBP
covers: {from: 2023-11-03, until: 2026-12-31}
time: {day_starts: "23:00"}
layers:
  da:
    length: 30min
    closes: {value: "15:30", label: assumed}
    published: {value: "16:00", label: assumed}
    gates:
      dc_low: &auction
        closes: {value: "14:00", source: accounts of the market, label: secondary}
        published: {value: "15:00", label: assumed}
      dc_high: *auction
      dm_low: *auction
      dm_high: *auction
      dr_low: *auction
      dr_high: *auction
netting: net
simultaneous: share
backing: both_ends
deployed_energy: settled
titles:
  dc_low: Dynamic Containment low
  dc_high: Dynamic Containment high
  dm_low: Dynamic Moderation low
  dm_high: Dynamic Moderation high
  dr_low: Dynamic Regulation low
  dr_high: Dynamic Regulation high
products:
  energy: {kind: energy, layers: [da], source: accounts of the market, label: secondary}
  dc_low: &containment
    <<: &response
      kind: reserve
      direction: up
      layers: [da]
      commitment: 4h
      energy_paid: {value: false, label: assumed}
      source: accounts of the market
      label: secondary
    service: spinning
    response_minutes: &one_second {value: 0.016666666666666666, source: 1 second, label: assumed}
    backing_hours: 0.25
    opposite_room: 0.1
  dc_high: {<<: *containment, direction: down}
  dm_low: &moderation
    <<: *response
    service: spinning
    response_minutes: *one_second
    backing_hours: 0.5
    opposite_room: 0.2
  dm_high: {<<: *moderation, direction: down}
  dr_low: &regulation
    <<: *response
    service: regulation
    response_minutes: {value: 0.16666666666666666, source: 10 seconds, label: assumed}
    backing_hours: 1
    opposite_room: 0.4
  dr_high: {<<: *regulation, direction: down}
inputs: {deployed_up: 0.1, deployed_down: 0.1}
rules:
  headroom: {use: net_headroom, source: an award must fit around the energy schedule, label: secondary}
  ramp: {use: reserve_ramp, source: each product's response time, label: assumed}
  energy: {use: energy_settlement, source: accounts of the market, label: secondary}
  reserves: {use: reserve_settlement, source: NESO's auction results, label: secondary}
