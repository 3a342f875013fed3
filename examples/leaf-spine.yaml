# A fabric of jumbo links, but for one. Flows through spine2 hang, and those through spine1 do not.
nodes:
  h1: host
  h2: host
  leaf1: assist-router
  leaf2: legacy-router
  spine1: legacy-router
  spine2: {role: legacy-router, drops: [packet-too-big]}
links:
  - {from: h1, to: leaf1, mtu: 9000}
  - {from: leaf1, to: spine1, mtu: 9000}
  - {from: leaf1, to: spine2, mtu: 9000}
  - {from: spine1, to: leaf2, mtu: 9000}
  - {from: spine2, to: leaf2, mtu: 1500}
  - {from: leaf2, to: h2, mtu: 9000}
