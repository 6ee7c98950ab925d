# The demo's mission. Its floor is warehouse_floor.yaml, and its probabilities are made up.
format: 1
name: warehouse
cost_unit: s
speed: 0.8
start: dock
goal: packing
give_up_cost: 1000
vertices:
  dock: [1.2, 5]
  west: [3.5, 5]
  north_west: [3.5, 8.6]
  south_west: [3.5, 1.4]
  middle: [9, 5]
  north: [9, 8.6]
  south: [9, 1.4]
  east: [14.5, 5]
  north_east: [14.5, 8.6]
  south_east: [14.5, 1.4]
  packing: [16.8, 5]
edges:
- {id: from_dock, from: dock, to: west}
- {id: to_packing, from: east, to: packing}
- {id: aisle_a1, from: north_west, to: north, high: blocked, p_high: 0.2}
- {id: aisle_a2, from: north, to: north_east, high: blocked, p_high: 0.2}
- {id: aisle_b1, from: west, to: middle, high: blocked, p_high: 0.3}
- {id: aisle_b2, from: middle, to: east, high: blocked, p_high: 0.4}
- {id: aisle_c1, from: south_west, to: south}
- {id: aisle_c2, from: south, to: south_east, high: blocked, p_high: 0.3}
- {id: west_north, from: west, to: north_west}
- {id: west_south, from: west, to: south_west}
- {id: middle_north, from: middle, to: north}
- {id: middle_south, from: middle, to: south}
- {id: east_north, from: east, to: north_east}
- {id: east_south, from: east, to: south_east}
