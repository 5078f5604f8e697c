format: 1
title: MISO day-ahead energy and regulation, as in Nguyen et al. (2017)
timezone: Etc/GMT+5  # Eastern Standard Time all year
currency: USD
layers: {da: 1h}
netting: gross
simultaneous: allow
deployed_energy: unsettled
products:
  energy: {kind: energy, layers: [da]}
  regulation: {kind: reserve, direction: both, layers: [da]}
inputs: {deployed_up: 0.25, deployed_down: 0.25}
rules:
  headroom: {use: gross_headroom, source: equations 17 and 18}
  generator_ramp: {use: reserve_ramp, applies_to_stores: false}  # beyond the paper
  energy: {use: energy_settlement, source: equation 22}
  regulation: {use: miso_regulation_credit, pass_rate: 0.77, make_whole_factor: 1.03, source: equation 11}
