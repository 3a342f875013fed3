# RFC 9268 §1.1, scenario 1: every link carries 9000 bytes.
nodes:
  sender: {role: agent, peers: [receiver]}
  r1: router
  r2: router
  receiver: agent
links:
  - {from: sender, to: r1, mtu: 9000}
  - {from: r1, to: r2, mtu: 9000}
  - {from: r2, to: receiver, mtu: 9000}
