format: 1
title: PJM pay-for-performance regulation, as in Byrne et al. (2016)
market: PJM
timezone: America/New_York
currency: USD
covers: {until: 2016-12-31}
layers:
  da: {length: 1h, closes: "11:00", published: "13:30"}
  rt: 1h
netting: gross
simultaneous: allow
deployed_energy: unsettled
products:
  energy: {kind: energy, layers: [da]}
  regulation: {kind: reserve, direction: both, layers: [rt]}
inputs: {performance_score: 0.95, deployed_up: 0.25, deployed_down: 0.25}
rules:
  headroom: {use: gross_headroom, source: equations 13 and 14, label: secondary}
  generator_ramp: {use: reserve_ramp, applies_to_stores: false, source: the paper has no generators, label: assumed}
  energy: {use: energy_settlement, source: equation 15, label: secondary}
  capability: {use: pjm_capability_credit, source: equation 1, label: secondary}
  performance: {use: pjm_performance_credit, source: equation 2, label: secondary}
