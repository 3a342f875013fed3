# Plain Linux everywhere. Ping works and large transfers hang, because r1 says nothing of its small link.
nodes:
  sender: host
  r1: {role: legacy-router, drops: [packet-too-big]}
  r2: legacy-router
  receiver: host
links:
  - {from: sender, to: r1, mtu: 9000}
  - {from: r1, to: r2, mtu: 1500}
  - {from: r2, to: receiver, mtu: 9000}
