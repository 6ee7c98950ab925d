# A round trip to two science targets, across a dune field that can be seen from a ridge.
# It is made up, and so are all of its numbers. The rover should be back within 25 sols:
#     cvarctp plan survey --deadline 25
format: 2
name: survey
cost_unit: sols
start: camp
goal: camp
vertices:
  camp: [0, 0]
  ridge: [130, 230]
  plateau: [500, 400]
  gap: [400, -20]
  outcrop: [860, 130]
  vent: [800, -300]
  ford: [360, -360]
targets:
- {vertex: outcrop, cost: 2}
- {vertex: vent, cost: 1.5, skip_cost: 6, after: [outcrop]}
hazards:
- {id: sand, p_high: 0.45, look_cost: 1.5, seen_from: {ridge: 0.25}}
- {id: rocks, p_high: 0.4, look_cost: 0.5}
readings:
- {id: thermal, of: wash, seen_from: {outcrop: 0.25}, false_high: 0.1, false_low: 0.1}
edges:
- {id: climb, from: camp, to: ridge, cost: 1.5}
- {id: descent, from: ridge, to: gap, cost: 1.5}
- {id: flat, from: camp, to: gap, cost: 2.5}
- {id: shelf, from: ridge, to: plateau, cost: 3}
- {id: rim, from: plateau, to: outcrop, cost: 3.5}
- {id: bank, from: ford, to: camp, cost: 2.5}
- {id: dunes, from: gap, to: outcrop, low: 2.5, high: blocked, hazard: sand}
- {id: drift, from: vent, to: gap, low: 3, high: blocked, hazard: sand}
- {id: gully, from: outcrop, to: vent, low: 2, high: 5, hazard: rocks}
- {id: wash, from: vent, to: ford, low: 2.5, high: blocked, p_high: 0.4}
