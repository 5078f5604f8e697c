format: 1
title: CAISO day-ahead and 15-minute arbitrage, as in Byrne et al. (2018)
timezone: America/Los_Angeles
currency: USD
layers:
  da: {length: 1h, awards_every_step: true}  # the paper upsamples this market to 15 minutes
  fmm: 15min
netting: gross
simultaneous: share
products:
  energy: {kind: energy, layers: [da, fmm]}
rules:
  energy: {use: energy_settlement, source: equation 6}
