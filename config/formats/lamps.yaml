# pyDCOP's format. Two lamps and a blind light a desk, using little power. The optimum is 1.1.
name: lamps
objective: min

domains:
  level: {values: [0 .. 4]}
  position: {values: [open, half shut, shut]}
  truth: {values: [true, false]}

variables:
  ceiling: {domain: level, initial_value: 0, cost_function: 0.5 * ceiling}
  desk: {domain: level, cost_function: 0.3 * desk}
  blind: {domain: position}

external_variables:
  sunny: {domain: truth, initial_value: true}

constraints:
  brightness:
    type: intention
    function: |
      daylight = {"open": 3, "half shut": 2, "shut": 0}[blind] if sunny else 0
      return 2 * abs(ceiling + desk + daylight - 5)
  contrast:
    type: intention
    function: float("inf") if desk > ceiling + 2 else 0
  glare:
    type: extensional
    variables: blind
    default: 0
    values:
      1.5: open

agents: [ceiling_unit, desk_unit]
distribution_hints:
  must_host:
    ceiling_unit: [ceiling, blind]
    desk_unit: [desk]
