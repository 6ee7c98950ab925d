# Modelled on Lamarre and Kelly's second experiment: nine edges that may be blocked, and a belief
# learned from slope and rock abundance. The speed, the count, θ and the variance are the paper's.
# The network, its features, the labels and the lengthscales are HYPOTHETICAL: none is measured.
format: 1
name: midway
cost_unit: sol
feature_units: {slope: degrees, cfa: "%"}
speed: 150
start: start
goal: goal
vertices:
  start: [0, 0]
  fork: [-900, 100]
  north_foot: [-1900, 1500]
  north_top: [-3000, 1700]
  north_exit: [-4300, 1300]
  pass_foot: [-2100, 100]
  pass_top: [-3100, 0]
  pass_exit: [-4300, 100]
  south_foot: [-1500, -1900]
  south_top: [-2900, -2300]
  south_exit: [-4400, -1900]
  goal: [-5600, 0]
edges:
- {id: floor, from: start, to: fork}
- {id: to_north, from: fork, to: north_foot}
- {id: to_pass, from: fork, to: pass_foot}
- {id: to_south, from: start, to: south_foot}
- {id: south_link, from: fork, to: south_foot}
- {id: from_north, from: north_exit, to: goal}
- {id: from_pass, from: pass_exit, to: goal}
- {id: from_south, from: south_exit, to: goal}
- {id: valley, from: start, to: goal, path: [[1500, 2500], [-500, 5500], [-5000, 5600], [-7200, 2500]]}
# Slope is in degrees. CFA, the fraction of the ground that rocks cover, is in percent.
- {id: north_climb, from: north_foot, to: north_top, high: blocked, features: {slope: 10, cfa: 7}}
- {id: north_descent, from: north_top, to: north_exit, high: blocked, features: {slope: 8, cfa: 11}}
- {id: pass_climb, from: pass_foot, to: pass_top, high: blocked, features: {slope: 13, cfa: 6}}
- {id: pass_descent, from: pass_top, to: pass_exit, high: blocked, features: {slope: 12, cfa: 8}}
- {id: south_climb, from: south_foot, to: south_top, high: blocked, features: {slope: 5, cfa: 12}}
- {id: south_descent, from: south_top, to: south_exit, high: blocked, features: {slope: 4, cfa: 11}}
- {id: north_crest, from: north_top, to: pass_top, high: blocked, features: {slope: 12, cfa: 13}}
- {id: south_crest, from: south_top, to: pass_top, high: blocked, features: {slope: 8, cfa: 16}}
- {id: gully, from: pass_foot, to: north_top, high: blocked, features: {slope: 18, cfa: 7}}
belief:
  type: gaussian_process
  features: [slope, cfa]
  lengthscales: {slope: 14, cfa: 13}
  variance: 6.38
  count: 1000
  seed: 1
  theta: 5
  labels:
  - {features: {slope: 0, cfa: 0}, outcome: low}
  - {features: {slope: 0, cfa: 8}, outcome: low}
  - {features: {slope: 5, cfa: 5}, outcome: low}
  - {features: {slope: 10, cfa: 0}, outcome: low}
  - {features: {slope: 10, cfa: 5}, outcome: low}
  - {features: {slope: 4, cfa: 10}, outcome: low}
  - {features: {slope: 0, cfa: 28}, outcome: high}
  - {features: {slope: 12, cfa: 25}, outcome: high}
  - {features: {slope: 22, cfa: 20}, outcome: high}
  - {features: {slope: 27, cfa: 10}, outcome: high}
  - {features: {slope: 30, cfa: 0}, outcome: high}
  - {features: {slope: 30, cfa: 28}, outcome: high}
