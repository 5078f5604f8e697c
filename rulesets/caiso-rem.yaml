format: 1
title: CAISO Regulation Energy Management, for a store that sells only regulation
extends: caiso
# Energy trades only in real time, so there is no earlier position to net it against.
netting: gross
virtual: null
products:
  energy: {layers: [rt]}
  # Four times the energy of 15 minutes.
  reg_up: &regulation {backing_hours: 0.25, source: Dowling et al. (2017) section 3.7}
  reg_down: *regulation
  spin: null
  non_spin: null
rules:
  energy_management: {use: caiso_energy_management, source: our reading of Dowling et al. (2017) section 3.7, label: assumed}
