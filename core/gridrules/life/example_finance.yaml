# For `gridrules appraise FILE`. These are examples for the United States: put your own figures here.
finance:
  years: 20
  discount_rate: 0.09  # nominal, after tax; an example, with no source
  inflation: 0.025  # SAM's default
  capital:
    # NREL's Annual Technology Baseline 2025, moderate case, for 2026, in 2023 dollars.
    battery: {asset: battery, per_kw: 351, per_kwh: 211}
  costs:
    # The same source, which may mean 4%. Its figure also pays for augmentation, so do not count that twice.
    upkeep: {share_of_capital: 0.025}
  # By accounts of the July 2025 act: storage has the credit if construction begins by 2033, and loses all of it
  # with too much equipment from prohibited foreign suppliers. Add your state's rate.
  tax: {federal: 0.21, state: 0, credit: 0.3, depreciation: macrs_5, federal_bonus: 1, losses: carry_forward}
  # Lenders want a cover of about 2 on merchant cash and 1.2 on contracted (Norton Rose Fulbright, 2025).
  # debt: {rate: 0.07, years: 10, dscr: 2}
  # Aurora put a fair toll for two hours in ERCOT West, from 2025, at 8 to 11.
  # toll: {per_kw_month: 9, years: 7}
  # Reserve prices fall as a fleet grows. This is an example, with no source.
  # price_scale: {reserves: {1: 1, 5: 0.3}}
