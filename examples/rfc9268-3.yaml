# RFC 9268 §1.1, scenario 3: r2 does not know the option, so only probes find the 1500.
nodes:
  sender: {role: agent, peers: [receiver]}
  r1: router
  r2: legacy-router
  receiver: agent
links:
  - {from: sender, to: r1, mtu: 9000}
  - {from: r1, to: r2, mtu: 9000}
  - {from: r2, to: receiver, mtu: 1500}
