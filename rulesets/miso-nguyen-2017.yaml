format: 1
title: MISO day-ahead energy and regulation, as in Nguyen et al. (2017)
market: MISO
timezone: Etc/GMT+5  # Eastern Standard Time all year
currency: USD
covers: {until: 2016-12-31}
layers:
  da: {length: 1h, closes: "10:30", published: "13:30"}
netting: gross
simultaneous: allow
deployed_energy: unsettled
products:
  energy: {kind: energy, layers: [da]}
  regulation: {kind: reserve, direction: both, layers: [da]}
inputs: {deployed_up: 0.25, deployed_down: 0.25}
rules:
  headroom: {use: gross_headroom, source: equations 17 and 18, label: secondary}
  generator_ramp: {use: reserve_ramp, applies_to_stores: false, source: the paper has no generators, label: assumed}
  energy: {use: energy_settlement, source: equation 22, label: secondary}
  regulation: {use: miso_regulation_credit, pass_rate: 0.77, make_whole_factor: 1.03, source: equation 11, label: secondary}
