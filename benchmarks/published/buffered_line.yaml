# After Ciw's third tutorial. A place in a buffer is a unit that is kept until the station takes the item.
name: A line with small buffers
horizon: 4200s
warmup: 600s
resources:
  Buffer 1: {roles: [Place 1], quantity: 3}
  Station 1: {roles: [Station 1], quantity: 1}
  Buffer 2: {roles: [Place 2], quantity: 3}
  Station 2: {roles: [Station 2], quantity: 1}
  Buffer 3: {roles: [Place 3], quantity: 3}
  Station 3: {roles: [Station 3], quantity: 1}
parameters:
  work: {dist: uniform, min: 3s, max: 5s}
sessions:
  item:
    steps:
      - {name: Buffer 1, queue_limit: 0, needs: [{role: Place 1, duration: 0, hold_over: until_next}]}
      - {name: Station 1, needs: [{role: Station 1, duration: "${work}", hold_over: until_next}]}
      - {name: Buffer 2, needs: [{role: Place 2, duration: 0, hold_over: until_next}]}
      - {name: Station 2, needs: [{role: Station 2, duration: "${work}", hold_over: until_next}]}
      - {name: Buffer 3, needs: [{role: Place 3, duration: 0, hold_over: until_next}]}
      - {name: Station 3, needs: [{role: Station 3, duration: "${work}"}]}
arrivals:
  items: {gaps: 4s}
