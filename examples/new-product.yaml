# A ruleset that adds a made-up reserve to ERCOT's, with no code. Its price is the series fast_reserve.da.
title: ERCOT with an invented 15-minute fast reserve
extends: ercot
products:
  fast_reserve:
    kind: reserve
    direction: up
    layers: [da]
    backing_hours: 0.25
    from: 2025-01-01
    source: invented for this example
    label: assumed
