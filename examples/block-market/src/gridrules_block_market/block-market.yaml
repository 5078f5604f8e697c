format: 1
title: An invented European market, with four-hour reserve blocks and quarter-hour energy
timezone: Europe/Berlin
currency: EUR
layers:
  block: {length: 4h, closes: "08:00", published: "09:30"}
  da: {length: 15min, closes: "12:00", published: "13:00"}
# Energy has one layer, so there is nothing to net.
netting: gross
simultaneous: share
deployed_energy: settled
products:
  energy: {kind: energy, layers: [da]}
  containment: {kind: reserve, direction: both, layers: [block], backing_hours: 0.5, deployed_up: 0, deployed_down: 0}
  restoration_up: {kind: reserve, direction: up, service: regulation, layers: [block], backing_hours: 1}
  restoration_down: {kind: reserve, direction: down, layers: [block], backing_hours: 1}
inputs: {deployed_up: 0.05, deployed_down: 0.05}
rules:
  headroom: {use: headroom_with_margin, product: containment, margin: 0.25, source: invented, label: assumed}
  ordinary_headroom: {use: net_headroom}
  energy: {use: energy_settlement}
  restoration: {use: reserve_settlement, excluding: [containment]}
  containment: {use: block_settlement, product: containment, source: invented, label: assumed}
