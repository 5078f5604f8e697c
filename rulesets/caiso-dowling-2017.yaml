format: 1
title: CAISO energy and reserves at three timescales, as in Dowling et al. (2017)
market: CAISO
timezone: America/Los_Angeles
currency: USD
covers: {until: 2016-12-31}
layers:
  da: {length: 1h, closes: "10:00", published: "13:00"}
  fmm: 15min
  rt: 5min
step: 5min
netting: gross
simultaneous: allow
backing: end
virtual: {opens: da, closes: fmm}
titles:
  reg_up: regulation up
  reg_down: regulation down
  spin: spinning reserve
  non_spin: non-spinning reserve
products:
  energy: {kind: energy, layers: [da, fmm, rt]}
  reg_up:
    kind: reserve
    direction: up
    service: regulation
    layers: [da, fmm]
    backing_hours: 0.08333333333333333  # five minutes
    deployed_up: 0
    source: equation 5.44
    label: secondary
  reg_down:
    kind: reserve
    direction: down
    service: regulation
    layers: [da, fmm]
    backing_hours: 0.08333333333333333
    deployed_down: 0
    source: equation 5.43
    label: secondary
  spin: {kind: reserve, direction: up, service: spinning, layers: [da, fmm]}
  non_spin: {kind: reserve, direction: up, service: non_spinning, layers: [da, fmm]}
rules:
  headroom: {use: net_headroom, source: "equations 3.13, 3.16, 3.17 and 3.24 to 3.26", label: secondary}
  award_cap: {use: award_cap, source: equations 3.7 to 3.9, label: secondary}
  ramp: {use: reserve_ramp, regulation_range: true, source: "equations 3.11, 3.12, 3.22 and 3.23", label: secondary}
  energy: {use: energy_settlement, source: equation 3.3, label: secondary}
  reserves: {use: reserve_settlement, source: equation 3.4, label: secondary}
