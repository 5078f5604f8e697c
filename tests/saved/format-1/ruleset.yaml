format: 1
title: An invented market
extends: energy-only
timezone: Europe/Paris
currency: EUR
layers: {da: 1h}
products:
  standby:
    kind: reserve
    direction: up
    layers: [da]
    backing_hours:
      - {value: 2, until: 2024-12-31}
      - {value: 1, from: 2025-01-01, source: invented, label: assumed}
rules:
  headroom: {use: net_headroom}
  reserves: {use: reserve_settlement}
