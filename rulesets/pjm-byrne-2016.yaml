format: 1
title: PJM pay-for-performance regulation, as in Byrne et al. (2016)
timezone: America/New_York
currency: USD
layers: {da: 1h, rt: 1h}
netting: gross
simultaneous: allow
deployed_energy: unsettled
products:
  energy: {kind: energy, layers: [da]}
  regulation: {kind: reserve, direction: both, layers: [rt]}
inputs: {performance_score: 0.95, deployed_up: 0.25, deployed_down: 0.25}
rules:
  headroom: {use: gross_headroom, source: equations 13 and 14}
  generator_ramp: {use: reserve_ramp, applies_to_stores: false}  # beyond the paper
  energy: {use: energy_settlement, source: equation 15}
  capability: {use: pjm_capability_credit, source: equation 1}
  performance: {use: pjm_performance_credit, source: equation 2}
