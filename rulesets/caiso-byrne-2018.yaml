format: 1
title: CAISO day-ahead and 15-minute arbitrage, as in Byrne et al. (2018)
market: CAISO
timezone: America/Los_Angeles
currency: USD
covers: {until: 2016-12-31}
layers:
  # The paper upsamples this market to 15 minutes.
  da: {length: 1h, awards_every_step: true, closes: "10:00", published: "13:00"}
  fmm: 15min
netting: gross
simultaneous: share
products:
  energy: {kind: energy, layers: [da, fmm]}
rules:
  energy: {use: energy_settlement, source: equation 6, label: secondary}
