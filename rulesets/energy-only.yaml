format: 1
title: Energy arbitrage in any market, in whichever layers the data has
layers:
  da: {length: data, closes: "10:00", published: "13:00"}
  fmm: data
  rt: data
netting: net
simultaneous: share
products:
  energy: {kind: energy, layers: [da, fmm, rt]}
rules:
  energy: {use: energy_settlement}
