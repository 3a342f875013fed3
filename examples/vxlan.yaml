# A tunnel over a 1500-byte link leaves 1450, and r1 lowers the option to that.
nodes:
  sender: host
  r1: assist-router
  r2: assist-router
  receiver: host
links:
  - {from: sender, to: r1, mtu: 9000}
  - {from: r1, to: r2, mtu: 1500, tunnel: vxlan}
  - {from: r2, to: receiver, mtu: 9000}
