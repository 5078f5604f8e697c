format: 1
title: Germany's day-ahead and intraday auctions, with FCR and aFRR in four-hour blocks
market: Germany
timezone: Europe/Berlin
currency: EUR
covers: {from: 2020-07-01, until: 2026-12-31}
layers:
  da:
    length:
      - {until: 2025-09-30, value: 1h}
      - {from: 2025-10-01, value: 15min, source: accounts of the market, label: secondary}
    closes: {value: "12:00", label: assumed}
    published: {value: "13:00", label: assumed}
    gates:
      fcr:
        closes: {value: "08:00", <<: &operators {source: regelleistung.net, label: secondary}}
        published: {value: "08:30", label: assumed}
      afrr_up: &afrr
        closes: {value: "09:00", <<: *operators}
        published: {value: "09:30", label: assumed}
      afrr_down: *afrr
  ida1:
    length: 15min
    closes: {value: "15:00", <<: &exchanges {source: the NEMO Committee, label: secondary}}
    published: {value: "15:30", label: assumed}
  ida2:
    length: 15min
    closes: {value: "22:00", <<: *exchanges}
    published: {value: "22:30", label: assumed}
netting: net
simultaneous: share
backing: both_ends
deployed_energy: settled
titles:
  ida1: first intraday auction
  ida2: second intraday auction
  fcr: FCR
  afrr_up: aFRR up
  afrr_down: aFRR down
products:
  energy: {kind: energy, layers: [da, ida1, ida2], source: accounts of the market, label: secondary}
  fcr:
    <<: &block
      kind: reserve
      service: regulation
      layers: [da]
      commitment: 4h
      source: accounts of the market
      label: secondary
    direction: both
    response_minutes: 0.5
    room: 1.25
    backing_hours: 0.25
    energy_paid: false
  afrr_up: {<<: *block, direction: up, response_minutes: 5, backing_hours: 1}
  afrr_down: {<<: *block, direction: down, response_minutes: 5, backing_hours: 1}
inputs: {deployed_up: 0.05, deployed_down: 0.05}
rules:
  headroom: {use: net_headroom, source: an award must fit around the energy schedule, label: secondary}
  ramp: {use: reserve_ramp, source: each product's response time, label: assumed}
  energy: {use: energy_settlement, source: aFRR's energy earns the last auction's price and not its own, label: assumed}
  reserves: {use: reserve_settlement, source: aFRR is paid as bid and is taken to earn the average, label: secondary}
notes:
  per_block:
    about: fcr
    text: >-
      fcr.da is per MW-hour, though the auction publishes it per block. Its own files are converted. For a table of yours
      that has the published figures, set unit: {fcr.da: EUR/MW per block} on that file.
